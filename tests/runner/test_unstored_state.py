"""What a policy holds beyond its parameters must never change a result in silence."""

import pandas as pd
import pytest

import simsalmon as ss
from tests import worlds


class Capped(ss.HarvestPolicy):
    cap = 1.0

    def __init__(self, rate=0.4, years=3):
        self.rate, self.years, self.half = rate, years, rate / 2

    def target_rate(self, season):
        return min(self.half, self.cap)


@pytest.mark.parametrize(("attribute", "stale"), [("cap", "cap"), ("rate", "half")])
def test_an_attribute_set_by_hand_is_pointed_out(attribute, stale):
    policy = Capped()
    setattr(policy, attribute, 0.1)
    with pytest.warns(ss.SimsalmonWarning, match=f"Capped.{stale} is not what"):
        ss.run(worlds.scenario(), [ss.ChangeCap(policy, 1)])
    with pytest.raises(ss.InputError, match="set by hand"):
        ss.optimize(worlds.scenario(), policy, search={"rate": (0, 1)}, maximize="catch")


@pytest.mark.filterwarnings("ignore::simsalmon.errors.SimsalmonWarning")
def test_a_run_is_not_resumed_with_another_value_of_it(tmp_path):
    policy, path = Capped(), tmp_path / "a.h5"
    policy.cap = 0.1
    ss.run(worlds.scenario(), [policy], output=path)
    assert ss.run(worlds.scenario(), [policy], output=path, trials=6, resume=True).trials == 6
    policy.cap = 0.15
    with pytest.raises(ss.InputError, match="attribute Capped.cap"):
        ss.run(worlds.scenario(), [policy], output=path, trials=8, resume=True)


def test_a_notebooks_table_cannot_change_under_a_resumed_run(tmp_path):
    table, path = pd.DataFrame({"rate": [0.25]}), tmp_path / "a.h5"

    class Tabled(ss.HarvestPolicy):
        def target_rate(self, season):
            return table.rate[0]

    with pytest.warns(ss.SimsalmonWarning, match="uses table, which cannot be stored"):
        ss.run(worlds.scenario(), [Tabled()], output=path)
    table.loc[0, "rate"] = 0.5
    with pytest.raises(ss.InputError, match="cannot be resumed"):
        ss.run(worlds.scenario(), [Tabled()], output=path, trials=8, resume=True)


def test_one_policy_that_cannot_be_stored_leaves_the_others_to_replay(tmp_path):
    policies = [ss.FixedRate(0.3, name="plain"), Capped(years=lambda: 1)]
    ss.run(worlds.scenario(), policies, output=tmp_path / "a.h5")
    replay = ss.open_results(tmp_path / "a.h5").replay(1, "plain")
    assert replay.history.harvest_rate == pytest.approx(0.3)


def test_a_users_policy_has_the_same_label_in_any_company():
    for policies in ([Capped()], [Capped(), Capped(0.2)]):
        assert worlds.scenario(policies=policies).labels[0] == "Capped rate=0.4 years=3"


def test_a_count_is_searched_in_whole_numbers():
    scenario = worlds.scenario(policies=[{"type": Capped, "search": {"years": [1, 4]}}])
    assert (scenario.policies[0].years, scenario.searches[0].policy.years) == (3, 2)
    (tuned,) = ss.optimize(scenario, maximize="catch", evaluations=20)
    assert tuned.parameters["years"] in (1, 2, 3, 4)
