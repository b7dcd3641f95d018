import errno
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import simsalmon as ss
from simsalmon.results import writing
from simsalmon.results.checkpoints import Shelf
from simsalmon.runner import output
from tests.runner.jobs import assert_same, cells, job, use_blocks_of, watch_tasks, with_own_rule

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def unbroken():
    return ss.run(job())


@pytest.fixture
def path(tmp_path, monkeypatch):
    use_blocks_of(monkeypatch, 4)
    return tmp_path / "a.h5"


def interrupt(monkeypatch, after, scenario, path, **keys):
    """Press Ctrl-C after some tasks. Return those, and the list that gains later ones."""
    done = watch_tasks(monkeypatch, after)
    with pytest.raises(KeyboardInterrupt):
        ss.run(scenario, output=path, **keys)
    return done, watch_tasks(monkeypatch)


def test_a_resumed_run_does_only_what_is_left(path, monkeypatch, unbroken):
    done, later = interrupt(monkeypatch, 5, job(), path)
    with pytest.raises(ss.InputError, match="not finished"):
        ss.open_results(path)
    with pytest.raises(ss.InputError, match="unfinished(.|\n)*--resume"):
        ss.run(job(), output=path)
    use_blocks_of(monkeypatch, 3)
    assert_same(ss.run(job(), output=path, resume=True), unbroken)
    assert len(cells(done + later)) == len(set(cells(done + later))) == 2 * 2 * 3 * 10
    assert list(path.parent.iterdir()) == [path]


def test_blocks_reach_the_file_while_others_are_still_to_run(path, monkeypatch):
    done, put, seen = watch_tasks(monkeypatch), writing._Writer.put, {}

    def watched(writer, part, key, values):
        seen.setdefault(key, []).append(len(done))
        put(writer, part, key, values)

    monkeypatch.setattr(writing._Writer, "put", watched)
    ss.run(job(), output=path)
    assert seen["failures"] == list(range(1, 13))
    assert seen["unit/escapement"] == [n for n, task in enumerate(done, 1) if task.trials.start < 8]


def test_more_trials_extend_a_finished_run_even_if_that_is_interrupted(path, monkeypatch, unbroken):
    ss.run(job(), trials=3, output=path)
    done, later = interrupt(monkeypatch, 3, job(), path, resume=True, trials=8)
    with pytest.warns(ss.SimsalmonWarning, match="newer run .* is unfinished"):
        assert ss.open_results(path).trials == 3
    with pytest.raises(ss.InputError, match="Add --trials 8"):
        ss.run(job(), trials=3, output=path, resume=True)
    assert_same(ss.run(job(), output=path, resume=True), unbroken)
    assert len(cells(done + later)) == 2 * 2 * 3 * 7


def test_resuming_a_whole_run_does_nothing(path, monkeypatch):
    before = ss.run(job(), output=path, resume=True).path.read_bytes()
    ran = watch_tasks(monkeypatch)
    ss.run(job(), output=path, resume=True)
    assert ran == [] and path.read_bytes() == before


@pytest.mark.parametrize("finished", [False, True])
@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"seed": 2}, "seed was 1, and is now 2"),
        ({"set": {"river.forecast.sd": 0.5}}, "forecast.sd was 0.4, and is now 0.5"),
        ({"policies": [ss.FixedRate(0.2)]}, r"policies\[0\].rate was not set"),
        ({"sweep": {"marine.survival": [0.035, 0.07]}}, "marine.survival"),
    ],
)
def test_a_changed_scenario_is_refused(change, words, finished, path, monkeypatch):
    ss.run(job(), output=path) if finished else interrupt(monkeypatch, 1, job(), path)
    before = {file: file.read_bytes() for file in path.parent.rglob("*") if file.is_file()}
    with pytest.raises(ss.InputError, match=words):
        ss.run(job().replace(**change), output=path, resume=True)
    assert {file: file.read_bytes() for file in before} == before


def test_a_changed_source_is_refused(path, monkeypatch):
    source = with_own_rule(path.parent)
    interrupt(monkeypatch, 1, source, path)
    (path.parent / "helper.py").write_text("def halved(x):\n    return x / 3\n", "utf-8")
    with pytest.raises(ss.InputError, match='helper, line 2, was "return x / 2", and is now'):
        ss.run(source, output=path, resume=True)


def test_a_policy_changed_in_place_is_refused(path, monkeypatch):
    scenario = job(policies=[{"type": "fixed_rate", "rate": 0.2, "name": "low"}])
    interrupt(monkeypatch, 1, scenario, path)
    scenario.policies[0].rate = 0.25
    with pytest.raises(ss.InputError, match="rate was 0.2, and is now 0.25"):
        ss.run(scenario, output=path, resume=True)


def test_a_failed_forced_run_keeps_the_old_file_and_can_be_resumed(path, monkeypatch, unbroken):
    before = ss.run(job(seed=9), output=path).path.read_bytes()
    with pytest.raises(ss.InputError, match="already exists"):
        ss.run(job(), output=path)
    interrupt(monkeypatch, 2, job(), path, force=True)
    assert path.read_bytes() == before
    assert_same(ss.run(job(), output=path, resume=True), unbroken)


def test_force_uses_nothing_of_an_unfinished_run(path, monkeypatch, unbroken):
    interrupt(monkeypatch, 4, job(seed=9), path)
    interrupt(monkeypatch, 1, job(), path, force=True)
    assert_same(ss.run(job(), output=path, resume=True), unbroken)


def test_parts_that_a_power_cut_spoiled_are_done_again(path, monkeypatch, unbroken):
    _, later = interrupt(monkeypatch, 5, job(), path)
    empty, cut, zeroed, *_ = sorted(path.parent.glob("*/*.part"))
    empty.write_bytes(b"")
    cut.write_bytes(cut.read_bytes()[:500])
    zeroed.write_bytes(bytes(500) + zeroed.read_bytes()[500:])
    assert_same(ss.run(job(), output=path, resume=True), unbroken)
    assert len(later) == 12 - 2


def test_two_runs_cannot_write_one_file(path, unbroken):
    with output.locked(path), pytest.raises(ss.InputError, match="another run is writing"):
        ss.run(job(), output=path, force=True)
    assert_same(ss.run(job(), output=path), unbroken)


def test_a_disk_that_fills_with_blocks_keeps_them(path, monkeypatch, unbroken):
    put = Shelf.put

    def filling(shelf, part):
        if part.task.case:
            raise OSError(errno.ENOSPC, "full")
        return put(shelf, part)

    with monkeypatch.context() as patch, pytest.raises(ss.InputError, match="space(.|\n)*--resume"):
        patch.setattr(Shelf, "put", filling)
        ss.run(job(), output=path)
    later = watch_tasks(monkeypatch)
    assert_same(ss.run(job(), output=path, resume=True), unbroken)
    assert {task.case for task in later} == {1}


def child(*arguments):
    command = [sys.executable, "-m", "tests.runner.victim", *map(str, arguments)]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=300)


@pytest.mark.slow
@pytest.mark.parametrize("share", [0.2, 0.5, 0.8, 0.999])
def test_a_disk_that_fills_with_the_file_keeps_every_block(share, path, monkeypatch):
    pytest.importorskip("resource")
    unbroken = ss.run(job())
    stopped = child(path, "limit", int(unbroken.path.stat().st_size * share))
    assert stopped.returncode == 2
    assert "cannot be written" in stopped.stderr and "Traceback" not in stopped.stderr
    assert not list(path.parent.glob("*/*.draft"))
    later, finished = watch_tasks(monkeypatch), stopped.stdout.splitlines()
    assert_same(ss.run(job(), output=path, resume=True), unbroken)
    assert set(finished).isdisjoint(map(repr, later))
    assert finished and len(later) == 12 - len(finished)


@pytest.mark.slow
def test_twenty_kills_lose_no_finished_block(path, monkeypatch, unbroken):
    lines = dict(line.split() for line in child(path, "count", 0).stdout.splitlines()[-3:])
    ending, tidying, end = (int(lines[key]) for key in ("complete", "discard", "end"))
    rng = np.random.default_rng(20)
    spans = [(1, ending, 10), (ending, tidying, 7), (tidying, end, 3)]
    for moment in np.concatenate([rng.integers(*span) for span in spans]):
        path.unlink()
        killed = child(path, "kill", moment)
        assert killed.returncode not in (0, 1, 2), killed.stderr
        if path.exists():
            assert moment >= tidying - 20
        else:
            with pytest.raises(ss.InputError):
                ss.open_results(path)
        later = watch_tasks(monkeypatch)
        assert_same(ss.run(job(), output=path, resume=True), unbroken)
        assert set(killed.stdout.splitlines()).isdisjoint(map(repr, later))
        assert len(later) <= 12 - len(killed.stdout.splitlines())
        assert list(path.parent.iterdir()) == [path]
