"""Every command that prints a table or data can write it with -o."""

import re
from pathlib import Path

import pytest
import typer
from typer.testing import CliRunner

import simsalmon as ss
from simsalmon.cli import app
from tests.runner.jobs import SCENARIO

ROOT = Path(__file__).parents[2]
NAME = "Nłeʔkepmx"
TUNE = "optimize river.yaml --maximize catch --evaluations 10 --trials 4 --fresh-trials 4"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    searched = "  - {type: fixed_rate, name: tuned, rate: 0.3, search: {rate: [0, 1]}}\n"
    Path("river.yaml").write_text(SCENARIO.replace(": river", f": {NAME}") + searched, "utf-8")
    broods = [f"{NAME},{2000 + n},{100 * n},{900 + 70 * (n % 4)}" for n in range(1, 15)]
    Path("b.csv").write_text("\n".join(["stock,year,spawners,recruits", *broods]), "utf-8")
    ss.run("river.yaml", output="a.h5")


def call(line):
    result = CliRunner().invoke(app, line.split(), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def test_every_command_has_the_options():
    for command in typer.main.get_command(app).commands.values():
        assert {"-o", "--output", "--force"} <= {flag for p in command.params for flag in p.opts}


@pytest.mark.parametrize(
    ("line", "name", "form"),
    [
        ("score a.h5", "s.txt", ""),
        ("score a.h5", "s.CSV", "--format csv"),
        ("score a.h5 --format json", "s.dat", ""),
        ("compare a.h5 --maximize catch", "s.txt", ""),
        ("compare a.h5 --maximize catch --table choices", "s.csv", "--format csv"),
        (TUNE, "s.json", "--format json"),
        ("fit b.csv --draws 100", "s.csv", "--format csv"),
        ("goal b.csv --draws 100", "s.txt", ""),
        ("hindcast b.csv --draws 100 --hide 4", "s.csv", "--format csv"),
        ("mixed-stock river.yaml", "s.json", "--format json"),
        ("check river.yaml", "s.txt", ""),
        ("examples", "s.txt", ""),
    ],
)
def test_the_file_holds_what_would_be_printed(line, name, form):
    assert call(f"{line} -o {name}") == ""
    assert Path(name).read_text("utf-8-sig") == call(f"{line} {form}")
    with pytest.raises(ss.InputError, match="--force"):
        call(f"{line} -o {name}")


def test_only_csv_that_excel_would_misread_has_a_byte_order_mark():
    call("run river.yaml -o b.h5 -o marked.csv")
    call("score b.h5 -o plain.json")
    call("run starter --trials 2 -o plain.csv")
    assert Path("marked.csv").read_text("utf-8") == "\ufeff" + call("score b.h5 --format csv")
    assert Path("plain.json").read_bytes()[:1] == b"[" and Path("starter.h5").exists()
    assert Path("plain.csv").read_bytes().startswith(b"case,")


def test_fit_writes_a_scenario_and_its_table():
    call("fit b.csv --draws 100 -o fitted.yaml -o fits.csv")
    assert ss.load_scenario("fitted.yaml").policies and NAME in Path("fits.csv").read_text("utf-8")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("fit b.csv -o b.csv --force", "input would be replaced"),
        ("fit b.csv --draws 100 -o f.yaml -o f_draws.csv --force", "written while the command ran"),
        ("score a.h5 -o river.yaml --force", "does not print .yaml"),
        ("score a.h5 -o s.xlsx", "does not print .xlsx"),
        ("score a.h5 -o s.csv --format json", "its name says csv"),
        ("check river.yaml -o s.csv", "End its name in .txt"),
        ("run river.yaml -o s.csv -o s.json", "Keep one"),
        ("run river.yaml -o absent/s.csv", "folder does not exist"),
        ("examples starter -o mine.txt", "for the list"),
    ],
)
def test_a_file_that_would_mislead_or_lose_work_is_refused(line, words):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    with pytest.raises(ss.InputError, match=words):
        call(line)
    assert {path: path.read_bytes() for path in before} == before
    assert not [*Path().glob("s.*"), *Path().glob("river.h5*")]


def test_the_manual_needs_neither_redirection_nor_activation():
    """In Windows PowerShell 5.1, > writes UTF-16, and the default policy blocks scripts."""
    for page in (ROOT / "README.md", *ROOT.glob("docs/**/*.md")):
        text = page.read_text("utf-8")
        assert not re.search(r"simsalmon [^\n`]* >>? ?\w|(?i:[\\/]activate)", text), page
