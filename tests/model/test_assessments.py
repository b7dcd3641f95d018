"""The brood table, assessments that are built in or a user's, and the sibling forecast."""

import inspect

import numpy as np
import pytest

import simsalmon as ss
from simsalmon import estimation
from tests.worlds import path_of, population, scenario, simulate, stock, unit

AGES = {4: 0.3, 5: 0.5, 6: 0.2}
NOISE = {"sd": 0.4, "centered_on": "median"}
ON_SMSY = ss.EscapementGoal("smsy")


def river(*populations, **keys):
    return unit(stock(*populations, return_age=AGES, recruitment=NOISE), **keys)


class Patchy(ss.ManagementUnit):
    """Each trial misses the counts of some years, which may include its first."""

    def observe(self, year):
        counts, missed = super().observe(year), self.normal("missed", year) > 1.7
        return counts | {"escapement": np.where(missed[:, None], np.nan, counts["escapement"])}


def test_the_brood_table_and_the_runs_by_age_follow_from_the_curve():
    simulation = simulate(unit(stock(population("a"), population("b", b=2e-3), return_age=AGES)))
    broods, total = simulation.season.broods("population"), simulation.season.broods()
    assert list(broods.years) == list(broods.run_years[:-6]) and len(broods.run_years) == 19
    assert np.array_equal(
        broods.escapement, path_of(simulation, "escapement", "population")[:, :-1]
    )
    ricker = 4 * broods.spawners * np.exp(-broods.spawners * [1e-3, 2e-3])
    assert broods.recruits == pytest.approx(ricker)
    for age, share in AGES.items():
        assert broods.runs_by_age[age][:, age : age + 13] == pytest.approx(share * ricker)
    assert sum(total.runs_by_age.values()) == pytest.approx(path_of(simulation, "run")[:, :-1])


def test_policies_of_every_kind_see_their_own_broods_in_a_batch():
    def on_broods(season, most=0.5):
        return most / (1 + season.broods().recruits.sum(axis=1) / 1e4)

    class Each(ss.PerTrialPolicy):
        def target_rate(self, season):
            return 0.5 / (1 + season.broods().recruits.sum() / 1e4)

    world = scenario(river(forecast={"method": "sibling"}))
    policies = [*ss.grid(on_broods, most=[0.2, 0.5]), Each()]
    together = ss.run(world, policies, workers=1).trial_scores("catch").value.values[0, 0]
    alone = ss.run(world, [on_broods], workers=1).trial_scores("catch").value.values[0, 0, 0]
    assert np.array_equal(together[1], alone) and together[2] == pytest.approx(alone)


def test_the_kalman_assessment_is_the_kalman_fit_and_least_squares_the_plain_one():
    falling = population(changes={"productivity": {"step": {"year": 25, "factor": 0.4}}})

    def last_season(**assessment):
        world = Patchy(**river(falling, assessment={"every": 1, **assessment}))
        return simulate(world, policy=ss.FixedRate(0.2), years=60, trials=3).season

    plain = last_season()
    broods = plain.broods()
    assert np.isnan(broods.spawners).any()
    for trial, (spawners, recruits) in enumerate(
        zip(broods.spawners, broods.recruits, strict=True)
    ):
        seen = ~np.isnan(spawners + recruits)
        slope, intercept = np.polyfit(spawners[seen], np.log(recruits / spawners)[seen], 1)
        assert plain.estimated("ln_alpha")[trial, 0] == pytest.approx(intercept, rel=1e-9)
        assert plain.estimated("b")[trial, 0] == pytest.approx(-slope, rel=1e-9)
        fit = estimation.fit_kalman(spawners[seen], recruits[seen], years=broods.years[seen])
        season = last_season(method="kalman", drift_sd=fit.drift_sd, sd=fit.sd)
        assert fit.drift_sd > 0.01
        assert season.estimated("productivity")[trial] == pytest.approx(fit.productivity, rel=1e-9)
        assert season.estimated("b")[trial] == pytest.approx(fit.b, rel=1e-9)


@pytest.mark.parametrize("keys", [{}, {"window": 12}, {"bias_correction": True}])
def test_a_kalman_filter_with_no_drift_is_least_squares(keys):
    one, other = (
        simulate(Patchy(**river(assessment=keys | own)), years=40, trials=30).season.estimated(
            "smsy"
        )
        for own in ({}, {"method": "kalman", "drift_sd": 0})
    )
    assert one == pytest.approx(other, rel=1e-8, nan_ok=True) and np.isfinite(one).sum() > 15


class Same(ss.Assessment):
    def estimate(self, broods, year):
        return super().estimate(broods, year)


@pytest.mark.filterwarnings("ignore:.*no usable fit")
@pytest.mark.parametrize("keys", [{"window": 6}, {"method": "kalman"}])
def test_a_subclass_that_changes_nothing_gives_the_numbers_of_a_batch(keys):
    errors = {"escapement": {"sd": 0.2}, "ages": {"sd": 0.2}}
    keys = {"min_years": 5, "every": 2, **keys}
    built_in, own = (
        ss.run(
            scenario(river(assessment=one, observation=errors), years=30),
            [ON_SMSY, ss.FixedRate(0.1)],
            workers=1,
        )
        for one in (keys, Same(**keys))
    )
    assert np.array_equal(*(r.trial_scores("catch").value for r in (built_in, own)))


def test_a_file_names_an_assessment_whose_parameters_can_be_swept(tmp_path):
    code = """
import simsalmon as ss

class Guess(ss.Assessment):
    def __init__(self, goal=100, **keys):
        super().__init__(**keys)
        self.goal = goal

    def estimate(self, broods, year):
        self.record("broods_used", len(broods.years))
        return {"ln_alpha": 1.0, "b": 1e-3, "smsy": self.goal}
"""
    text = """
years: 20
burn_in: 12
trials: 2
units:
  - name: river
    assessment: {class: 'mine.py:Guess', min_years: 3, every: 4}
    stocks:
      - name: pink
        return_age: 2
        populations: [{name: creek, curve: ricker, productivity: 4, b: 0.001}]
policies: [{type: escapement_goal, goal: smsy}]
sweep: {assessment.goal: [300, 400]}
"""
    (tmp_path / "mine.py").write_text(code, encoding="utf-8")
    (tmp_path / "own.yaml").write_text(text, encoding="utf-8")
    ss.run(tmp_path / "own.yaml", output=tmp_path / "own.h5", workers=1)
    results = ss.open_results(tmp_path / "own.h5")
    assert list(results.scores().escapement) == pytest.approx([300, 400])
    assert list(results.trajectories("broods_used").values[0, 0, 0, 0, 5::4]) == [3, 7, 11, 15]
    replay = results.replay(0, case=results.cases[1], run_code=True)
    assert replay.season.estimated("productivity") == pytest.approx(np.e)


@pytest.mark.filterwarnings("ignore:your class uses answer")
@pytest.mark.parametrize(
    ("answer", "words", "trial"),
    [
        ({"ln_alpha": [[1], [1], [np.nan], [1]], "b": 1e-3}, "NaN as ln_alpha", 2),
        ({"ln_alpha": 1, "b": np.ones(4)}, r"shape \(4,\) as b", 0),
        ({"ln_alpha": 1, "b": 1e-3, "umsy": 40}, "40 as umsy", 0),
        ({"smsy": 500}, "only smsy", 0),
        (None, "returned None", 0),
    ],
)
def test_a_bad_answer_stops_the_run_with_the_line_the_trial_and_the_year(answer, words, trial):
    class Bad(ss.Assessment):
        def estimate(self, broods, year):
            return answer

    line = inspect.currentframe().f_lineno - 2
    world = scenario(river(assessment=Bad(min_years=3)), first_year=2000)
    with pytest.raises(ss.InputError, match=words) as error:
        ss.run(world, workers=1)
    assert f"test_assessments.py:{line}: Bad.estimate" in str(error.value)
    assert f"trial {trial}, year 2009" in str(error.value)


def test_a_fit_that_is_not_usable_leaves_the_last_one_standing():
    class Once(ss.Assessment):
        def __init__(self, sd):
            self.sd = sd

        def estimate(self, broods, year):
            is_first = len(broods.years) == 10
            return {"ln_alpha": self.sd if is_first else np.nan, "b": 1e-3, "usable": is_first}

    season = simulate(river(assessment=Once(2)), years=30).season
    assert (season.estimated("ln_alpha") == 2).all()
    assert season.reference_points().equilibrium == pytest.approx(2000)


def test_siblings_foretell_their_share_of_the_run():
    simulation = simulate(river(forecast={"method": "sibling"}))
    runs, forecast = simulation.season.broods().runs_by_age, path_of(simulation, "forecast")
    for year in range(1, 19):  # With fixed shares, the older ages are known exactly.
        youngest = runs[4][:, max(year - 3, 0) : year].mean(axis=1)
        assert forecast[:, year] == pytest.approx(runs[5][:, year] + runs[6][:, year] + youngest)


def test_the_sibling_forecast_is_a_regression_of_logs():
    noisy = stock(return_age={4: 0.4, 5: 0.6}, recruitment=NOISE, age_sd=0.5)
    season = simulate(unit(noisy, forecast={"method": "sibling"}), years=40, trials=1).season
    young, old = (season.broods().runs_by_age[age][0] for age in (4, 5))
    line = np.polyfit(np.log(young[:-1]), np.log(old[1:]), 1)
    assert 0 < line[0] < 1
    expected = np.exp(np.polyval(line, np.log(young[-1]))) + young[-3:].mean()
    assert season.forecast == pytest.approx(expected)
    with pytest.raises(ss.InputError, match="return at one age"):
        scenario(unit(forecast={"method": "sibling"}))


@pytest.mark.parametrize("method", ["least_squares", "kalman"])
def test_assessments_and_siblings_begin_from_the_observed_past(method):
    spawners = {year: 300.0 + 70 * (year % 7) for year in range(1980, 2000)}
    recruits = {year: 3 * s * np.exp(-2e-3 * s) for year, s in spawners.items() if year < 1995}
    runs = {1997: 600, 1998: 900, 1999: 1200}
    creek = population(observed={"spawners": spawners, "recruits": recruits, "run": runs})
    two_ages = stock(creek, return_age={4: 0.25, 5: 0.75})
    world = unit(two_ages, assessment={"method": method}, forecast={"method": "sibling"})
    season = ss.Simulation(scenario(world, first_year=2000)).observe()
    assert season.estimated("productivity") == pytest.approx(3)
    assert season.estimated("b") == pytest.approx(2e-3)
    older = 0.75 * np.array([recruits[1992], recruits[1993], recruits[1994]])
    assert season.forecast == pytest.approx(0.75 * 1200 + np.mean([600, 900, 1200] - older))


def test_what_an_assessment_records_stands_between_fits():
    class Counting(ss.Assessment):
        def estimate(self, broods, year):
            self.record("broods", len(broods.years))
            return super().estimate(broods, year)

    world = scenario(river(assessment=Counting(every=3, min_years=3)), years=15)
    expected = [np.nan] * 9 + [3, 3, 3, 6, 6, 6]
    results = ss.run(world, ss.grid(ss.FixedRate, rate=[0.1, 0.2]), workers=1)
    for own in results.trajectories("broods", "population").values[0, 0, :, 0]:
        assert own == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize(
    ("loss", "key", "warned"), [(0.3, "catch", 1), (0.3, "run", 0), (0, "catch", 0)]
)
def test_a_past_that_leaves_out_upstream_losses_is_warned_of(loss, key, warned, recwarn):
    creek = population(observed={"spawners": {1999: 500}, key: {1999: 900}})
    world = unit(stock(creek, upstream={"loss": loss}), assessment={"every": 2})
    ss.Simulation(scenario(world, first_year=2000)).step(0.1)
    assert sum("spawners plus its catch" in str(one.message) for one in recwarn) == warned


@pytest.mark.filterwarnings("error")
def test_one_assessment_takes_the_place_of_another_without_a_warning():
    world = scenario(river(assessment=ss.Assessment(every=2)))
    assert world.replace(set={"assessment": ss.Assessment()}).base.units[0].assessment.every == 5
