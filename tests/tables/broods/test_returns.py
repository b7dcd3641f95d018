"""Counts by return year are read with their gaps, their precision and any indices."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from simsalmon.errors import InputError
from simsalmon.tables.broods import read_broods, read_returns
from tests.tables.broods.test_broods import BY_BROOD, BY_YEAR, RECRUITS, RUN, SO_FAR, headed
from tests.tables.broods.test_broods import SPAWNERS as S
from tests.tables.broods.test_broods import YEARS as Y
from tests.tables.broods.test_broods import saved as saved

CATCH = RUN - S
CV = np.linspace(0.05, 0.6, 12)
SAMPLES = {"x4": np.where(Y == 2003, 0, 30), "x5": np.where(Y == 2003, 0, 10)}


def test_gaps_stay_gaps(saved):
    counted = np.where(Y % 2, np.nan, S)
    columns = {"year": Y, "w": counted, "cv.w": CV, "h.b": CATCH, "cv.hb": CV / 2, **SAMPLES}
    path = saved({name: values[Y != 2006] for name, values in columns.items()})
    elk = read_returns(path, columns={"spawners": "w", "catch": "h.b"})["elk"]
    assert elk.years.tolist() == Y.tolist()
    gap = np.where(Y == 2006, np.nan, 1)
    assert_allclose([elk.spawners, elk.catch], [counted * gap, CATCH * gap])
    assert_allclose([elk.spawners_cv, elk.catch_cv], [CV * gap, CV / 2 * gap])
    assert_allclose(elk.sample_size, np.where(np.isin(Y, [2003, 2006]), 0, 40))
    assert_allclose(elk.age_shares[4], np.where(elk.sample_size, 0.75, np.nan))


@pytest.mark.parametrize("cvs", [("Spawner CV", "CV of harvest"), ("CV", "CV ")])
def test_ordinary_headers_need_no_option(saved, cvs):
    columns = {"Year": Y, "Escapement": S, cvs[0]: CV, "Catch": CATCH, cvs[1]: CV / 2}
    path = saved(columns | {"Aerial index": S / 3, "Aerial index CV": CV / 3})
    elk = read_returns(path)["elk"]
    assert_allclose([elk.spawners_cv, elk.catch_cv, elk.run], [CV, CV / 2, RUN])
    assert_allclose([elk.indices["Aerial index"], elk.index_cvs["Aerial index"]], [S / 3, CV / 3])


@pytest.mark.parametrize("named", ["mr,weir", "mr+weir", ["mr", "weir"]])
def test_several_indices(saved, named):
    path = saved({"year": Y, "DS": S, "mr": 2 * S, "mr.cv": CV, "weir": S / 2})
    elk = read_returns(path, columns={"spawners": "DS", "index": named})["elk"]
    assert_allclose([elk.indices["mr"], elk.indices["weir"]], [2 * S, S / 2])
    assert_allclose([elk.index_cvs["mr"], elk.index_cvs["weir"]], [CV, CV * np.nan])


def test_a_cv_in_percent_stops_with_a_fix_that_works(saved):
    with pytest.raises(InputError, match=r'is 5 in 2000(?s:.*)head it "esc_cv \(%\)"'):
        read_returns(saved({"year": Y, "esc": S, "esc_cv": 100 * CV}))
    elk = read_returns(saved({"year": Y, "esc": S, "esc_cv (%)": 100 * CV}))["elk"]
    assert_allclose(elk.spawners_cv, CV)


def test_spawners_alone_are_enough(saved):
    elk = read_returns(saved({"year": Y, "esc": S}), years="2002-", leave_out=2005)["elk"]
    assert_allclose(elk.spawners, np.where(Y == 2005, np.nan, S)[2:])
    assert np.isnan(elk.run).all() and not elk.age_shares


def test_shares_and_runs_by_age_have_no_sample_size_unless_it_is_given(saved):
    whole = {"yr": Y, "S": S, "N": RUN, **headed("A{}", BY_YEAR)}
    shares = {"yr": Y, "S": S, "catch": CATCH} | {f"p{a}": n / RUN for a, n in BY_YEAR.items()}
    for columns, size in ((whole, np.nan), (shares, np.nan), (shares | {"ESS": Y * 0 + 70}, 70)):
        elk = read_returns(saved(columns))["elk"]
        assert_allclose([elk.catch, elk.age_shares[4] * elk.run], [CATCH, BY_YEAR[4]])
        assert_allclose(elk.sample_size, size)


def test_a_total_of_the_stocks_is_not_another(saved):
    names = np.repeat(["Elk", "Bear", "Total"], 12)
    path = saved({"stock": names, "year": [*Y] * 3, "esc": [*S, *S[::-1], *S + S[::-1]]})
    assert list(read_returns(path)) == ["Elk", "Bear"]


def test_a_run_beside_the_broods_is_the_present_unless_it_is_their_recruits(saved):
    broods = {"BY": Y, "S": S, "Recruits": RECRUITS}
    assert_allclose(read_broods(saved(broods | {"Run": RUN}))[0].by_year.catch, CATCH)
    assert np.isnan(read_broods(saved(broods | {"Run": RECRUITS}))[0].by_year.run).all()


def test_a_blank_in_a_rare_age_does_not_hide_the_returns_so_far(saved):
    rare = np.where(Y < 2010, Y % 2, np.nan)
    ages = {"1.1": SO_FAR[3], "1.2": SO_FAR[4], "2.1": rare, "1.3": SO_FAR[5]}
    (elk,) = read_broods(saved({"BY": Y, "S": S, **ages}))
    assert elk.returns_so_far[2010] == {3: BY_BROOD[3][10], 4: BY_BROOD[4][10]}


def test_a_brood_table_carries_the_present(saved):
    (elk,) = read_broods(saved({"BY": Y, "Spawners (thousands)": S, **headed("age{}", SO_FAR)}))
    elk = elk.in_single_fish()
    back = {age: 1000 * fish for age, fish in BY_BROOD.items()}
    assert elk.returns_so_far == {2010: {3: back[3][10], 4: back[4][10]}, 2011: {3: back[3][11]}}
    assert_allclose([elk.by_year.run[5:], elk.by_year.catch[5:]], [1e3 * RUN[5:], 1e3 * CATCH[5:]])
