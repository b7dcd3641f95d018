"""What a table holds beside its counts is not passed over in silence."""

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from simsalmon.cli import app
from simsalmon.errors import InputError
from simsalmon.estimation import read_broods
from tests.tables.broods.test_broods import RECRUITS, SPAWNERS, YEARS


@pytest.fixture
def saved(tmp_path):
    def save(columns, spawners="Spawners"):
        table = {"Brood Year": YEARS, spawners: SPAWNERS, "Recruits": RECRUITS, **columns}
        pd.DataFrame(table).to_csv(path := tmp_path / "elk.csv", index=False)
        return path

    return save


def notes_of(path, **options):
    return " ".join(read_broods(path, **options)[0].notes)


@pytest.mark.parametrize("own", ["Wild spawners", "Natural origin escapement", "Weir escapement"])
@pytest.mark.parametrize("other", ["Hatchery", "HOS", "Hatchery strays"])
def test_hatchery_spawners_are_named_with_the_option_that_adds_them(saved, own, other):
    path = saved({other: SPAWNERS / 5}, own)
    assert f'--columns "spawners={own}+{other}"' in notes_of(path)
    (elk,) = read_broods(path, columns={"spawners": f"{own}+{other}"})
    np.testing.assert_allclose(elk.spawners, 1.2 * SPAWNERS)
    assert not elk.notes


def test_other_hatchery_columns(saved):
    assert "overstated" in notes_of(saved({"pHOS": 0.2}, "Wild spawners"))
    assert "Warning" not in notes_of(saved({"Hatchery": 100}, "Total spawners"))
    assert not notes_of(saved({"Hatchery releases": 9000, "Hatchery": 0}, "Wild spawners"))


@pytest.mark.parametrize("header", ["Comments", "Status"])
def test_comments_on_kept_broods_are_shown(saved, header):
    said = {2003: "DO NOT USE - weir failed", 2011: "age-4 only"}
    path = saved({header: [said.get(year) for year in YEARS]})
    notes = notes_of(path)
    assert notes.startswith("Warning") and "--leave-out 2003" in notes
    assert all(f'{year} "{text}"' in notes for year, text in said.items())
    assert notes_of(path, leave_out=list(said)) == "Left out 2003, 2011: as asked."


def test_many_comments_are_cut_short_with_the_alarming_first(saved):
    notes = notes_of(saved({"Notes": [f"crew {n} " * 50 for n in range(11)] + ["sonar failed"]}))
    assert 'kept: 2011 "sonar failed"' in notes and "and 7 more" in notes and len(notes) < 450


def test_single_years_can_be_left_out(saved):
    path = saved({})
    (elk,) = read_broods(path, leave_out="2001, 2004-2006")
    assert elk.years.tolist() == [2000, 2002, 2003, *range(2007, 2012)]
    done = CliRunner().invoke(app, ["fit", str(path), "--leave-out", "2001", "--leave-out", "2005"])
    assert "10 broods" in done.stdout
    for wrong in ("1903", "2006-2004", "soon", ""):
        with pytest.raises(InputError, match="to leave out"):
            read_broods(path, leave_out=wrong)
