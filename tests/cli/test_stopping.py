"""Signals, full disks, and runs that start together: each ends cleanly, and loses nothing."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

import simsalmon as ss
from simsalmon.cli import app
from simsalmon.results import writing
from simsalmon.runner.output import default_output
from simsalmon.tables.output import replacing
from tests.runner.jobs import SCENARIO, job, use_blocks_of, watch_tasks

on_posix = pytest.mark.skipif(os.name != "posix", reason="it needs POSIX's signals and limits")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("river.yaml").write_text(SCENARIO, "utf-8")
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)  # A shell may ignore it.
    yield
    assert signal.signal(signal.SIGINT, handler) is signal.default_int_handler


class LostCtrlC:
    """Ctrl-C comes as this is deleted, when Python drops any exception."""

    def __del__(self):
        signal.raise_signal(signal.SIGINT)


@pytest.mark.parametrize(("step", "tasks"), [("stream", 1), ("complete", 12)])
def test_ctrl_c_in_a_finalizer_still_stops_a_run(step, tasks, monkeypatch):
    before = ss.run(job(seed=9), output="a.h5").path.read_bytes()
    use_blocks_of(monkeypatch, 4)
    done, plain = watch_tasks(monkeypatch), getattr(writing.Draft, step)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(writing.Draft, step, lambda *a: (LostCtrlC(), plain(*a))[1])
        ss.run(job(), output="a.h5", force=True)
    assert Path("a.h5").read_bytes() == before and len(done) == tasks
    assert ss.run(job(), output="a.h5", resume=True).seed == job().seed and len(done) == 12


@pytest.mark.parametrize("disguised", [False, True])
def test_a_lost_ctrl_c_replaces_no_file(disguised):
    with pytest.raises(KeyboardInterrupt), replacing(Path("river.yaml")) as draft:
        draft.write_text("new", "utf-8")
        LostCtrlC()
        if disguised:
            raise SystemError
    assert os.listdir() == ["river.yaml"] and Path("river.yaml").read_text("utf-8") == SCENARIO


def test_runs_that_start_together_take_different_names():
    with default_output("river") as first:
        result = CliRunner().invoke(app, ["run", "river.yaml"], catch_exceptions=False)
    assert first == Path("river.h5") and "Wrote river-2.h5" in result.stderr
    assert sorted(os.listdir()) == ["river-2.h5", "river.yaml"]


def command(line, setup="", **keys):
    """Run the command line after some `setup`, and check that it leaves no file or traceback."""
    ss.run("river.yaml", output="a.h5", trials=200)
    before = set(Path().rglob("*"))
    code = f"import os, resource, signal\n{setup}\nfrom simsalmon.cli import main\nmain()"
    paths = {"TMPDIR": os.getcwd(), "PYTHONPATH": str(Path(ss.__file__).parents[1])}
    done = subprocess.run(
        [sys.executable, "-B", "-c", code, *line.split()],
        env=os.environ | paths,
        stderr=subprocess.PIPE,
        text=True,
        **keys,
    )
    assert set(Path().rglob("*")) == before
    assert "Traceback" not in done.stderr and "Exception" not in done.stderr, done.stderr
    return done


@pytest.mark.slow
@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no /dev/full")
@pytest.mark.parametrize("line", ["score a.h5", "score a.h5 --format csv", "--version"])
def test_printing_to_a_full_disk_says_so(line):
    with open("/dev/full", "wb") as full:
        done = command(line, stdout=full)
    assert done.returncode == 2 and "standard output: it cannot be written" in done.stderr


@on_posix
@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "size"),
    [
        ("-o t.xlsx", 4000),
        ("-o t.xlsx --table trials", 50_000),
        ("-o t.csv.gz", 99),
    ],
)
def test_an_export_to_a_full_disk_says_so(options, size):
    limit = f"resource.setrlimit(resource.RLIMIT_FSIZE, ({size}, {size}))"
    done = command(f"export a.h5 {options}", limit)
    assert done.returncode == 2 and "Make room on the disk" in done.stderr


@on_posix
@pytest.mark.slow
@pytest.mark.parametrize(("name", "sent"), [("t.csv", "SIGTERM"), ("t.xlsx", "SIGHUP")])
def test_an_export_that_is_terminated_leaves_nothing(name, sent):
    setup = f"""
import itertools
from simsalmon.reporting import spreadsheets
signal.signal(signal.{sent}, signal.SIG_DFL)
def harmless(cell, calls=itertools.count()):
    if next(calls) == 40:
        signal.raise_signal(signal.{sent})
    return cell
spreadsheets.harmless = harmless
"""
    done = command(f"export a.h5 --table trials -o {name}", setup)
    assert done.returncode == 128 + getattr(signal, sent)
