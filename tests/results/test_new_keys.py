"""A stored scenario and results file with the keys that followed the first release."""

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import simsalmon as ss
from tests.baselines import STORED

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.mark.parametrize("source", ["file", "results"])
def test_the_scenario_still_gives_its_stored_results(source):
    stored = ss.open_results(STORED / "present_state.h5")
    again = ss.run(STORED / "present_state.yaml" if source == "file" else stored.scenario())
    scores = stored.scores()
    assert {"need_met.subsistence", "catch_evenness", "zones.red"} <= set(scores)
    pd.testing.assert_frame_equal(again.scores()[list(scores)], scores, rtol=1e-9)
    for name, level in [
        ("catch", "fishery"),
        ("escapement", "population"),
        ("estimated_smsy", "population"),
    ]:
        assert_allclose(again.trajectories(name, level), stored.trajectories(name, level), 1e-6)
