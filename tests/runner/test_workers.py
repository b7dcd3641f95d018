import contextlib
import json
import os
import pickle
import signal
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor

import h5py
import numpy as np
import psutil
import pytest

import simsalmon as ss
from simsalmon.runner import output, workers
from simsalmon.runner.scorer import Scorer
from simsalmon.scenario import shipping
from tests import worlds
from tests.runner.jobs import assert_same, job, use_blocks_of, watch_tasks, with_own_rule

FAILING = "{type: rules.py:Own, fails: true}"
THEIR_LINE = r"(?s)rules.py:11: KeyError.*case 'base'.*trial \d, year 7.*return \{\}\[\"no such key"
WAITING = """\
import os, pathlib, time
import simsalmon as ss

class Waits(ss.HarvestPolicy):
    def __init__(self, n):
        self.n = n

    def target_rate(self, season):
        while not os.path.exists("go"):
            pathlib.Path(f"{os.getpid()}.pid").touch()
            time.sleep(0.05)
        return 0.3
"""


def notebook_policy():
    """Return a policy whose class cannot be imported."""
    floor = 500

    class Weakest(ss.HarvestPolicy):
        def target_rate(self, season):
            return np.where(season.population_forecast.min(axis=1) > floor, 0.6, 0.1)

    return Weakest()


def loaded_and_deleted(folder, *entry):
    """Return a scenario whose files no worker can read."""
    scenario = ss.load_scenario(with_own_rule(folder, *entry))
    for file in folder.glob("*.py"):
        file.unlink()
    return scenario


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_the_file_opens_while_the_processes_of_a_users_executor_live(tmp_path):
    """Where they are forked, they hold whatever files and locks were open at that moment."""
    with ProcessPoolExecutor(2) as executor:
        ss.run(job(), executor=executor, output=tmp_path / "a.h5")
        with h5py.File(tmp_path / "a.h5", locking=True) as file:
            assert file.attrs["trials"] == 10


def test_two_workers_give_the_bits_and_warnings_of_one(monkeypatch):
    scenario = job(policies=[ss.FixedRate(0.3), notebook_policy()])
    with pytest.warns(ss.SimsalmonWarning) as here:
        alone = ss.run(scenario, workers=1)
    use_blocks_of(monkeypatch, 4)
    ran_here = watch_tasks(monkeypatch)
    with pytest.warns(ss.SimsalmonWarning) as there:
        assert_same(ss.run(scenario, workers=2), alone)
    assert ran_here == []
    assert sorted(str(w.message) for w in there) == sorted(str(w.message) for w in here)


def test_an_error_on_a_worker_shows_the_users_line(tmp_path):
    with pytest.raises(ss.InputError, match=THEIR_LINE):
        ss.run(loaded_and_deleted(tmp_path, FAILING), workers=2)


@pytest.mark.slow
def test_workers_start_by_themselves_when_a_policy_turns_out_slow(monkeypatch):
    class Slow(ss.FixedRate):
        def start(self, season):
            time.sleep(0.25)

    scenario = job(policies=[Slow(0.3)])
    alone, ran_here = ss.run(scenario, workers=1), watch_tasks(monkeypatch)
    monkeypatch.setattr(workers.Workers, "_cores", 2)
    monkeypatch.setattr(workers, "_WORTH_WORKERS", 0.5)
    assert_same(ss.run(scenario), alone)
    assert len(ran_here) == 1


@pytest.mark.slow
def test_a_scorer_keeps_its_workers(monkeypatch):
    scenario = job()
    catch, ran_here = ss.run(scenario).trial_scores("catch").value, watch_tasks(monkeypatch)
    with Scorer(scenario, range(10), workers=2) as scorer:
        np.testing.assert_array_equal(scorer.score(scenario.policies)["catch"].values, catch)
        children = psutil.Process().children()
        again = scorer.score(scenario.policies[::-1])["catch"].values
        assert psutil.Process().children() == children
    np.testing.assert_array_equal(again[:, :, ::-1], catch)
    assert ran_here == []


@pytest.mark.slow
@pytest.mark.parametrize("fate", ["parent killed", "worker killed", "Ctrl-C"])
def test_a_stopped_run_leaves_no_worker_and_resumes(fate, tmp_path, monkeypatch, request):
    if fate == "Ctrl-C" and os.name == "nt":
        pytest.skip("it would reach the whole console")
    monkeypatch.chdir(tmp_path)
    source = with_own_rule(tmp_path, "{type: waiting.py:Waits, grid: {n: [1, 2]}}")
    (tmp_path / "waiting.py").write_text(WAITING, "utf-8")
    command = [sys.executable, "-m", "simsalmon", "run", source, "--workers", "2"]
    # A shell ignores Ctrl-C in a background job, and so would the run.
    ignoring = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, ignoring))
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as run:
        try:
            wait_for(lambda: len([*tmp_path.glob("*.pid"), *tmp_path.glob("*/*.part")]) == 4)
            family = psutil.Process(run.pid).children(recursive=True)
            with pytest.raises(ss.InputError, match="another run is writing"):
                ss.run(source, output="river.h5", resume=True)
            if fate == "Ctrl-C":
                os.killpg(run.pid, signal.SIGINT)
            else:
                worker = int(next(tmp_path.glob("*.pid")).stem)
                psutil.Process(run.pid if fate == "parent killed" else worker).kill()
            said = run.communicate(timeout=120)[1]
        finally:
            run.kill()
            (tmp_path / "go").touch()
    wait_for(lambda: all(map(_has_ended, family)))
    if fate != "parent killed":
        assert run.returncode == (130 if fate == "Ctrl-C" else 2)
        assert "--resume" in said and "Traceback" not in said
    later = watch_tasks(monkeypatch)
    resumed = ss.run(source, output="river.h5", resume=True, workers=1)
    assert [task.policies for task in later] == [range(2, 4)]
    assert_same(resumed, ss.run(source, workers=1))


def _has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with started_cluster(tmp_path_factory.mktemp("cluster"), 2) as (client, _):
        yield client


@contextlib.contextmanager
def started_cluster(folder, size):
    """Yield a client and the process of a dask scheduler with some workers, all on loopback."""
    distributed, started = pytest.importorskip("distributed"), []
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

    def start(program, *arguments):
        command = [sys.executable, "-m", f"distributed.cli.dask_{program}", *local, *arguments]
        started.append(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0", "--scheduler-file", "address.json")
        file = folder / "address.json"
        wait_for(lambda: file.exists() and file.read_bytes().strip().endswith(b"}"))
        address = json.loads(file.read_bytes())["address"]
        for _ in range(size):
            start("worker", address, "--nthreads", "1", "--no-nanny")
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(size, timeout=120)
            yield client, started[0]
    finally:
        for process in started:
            process.kill()
            process.wait()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::simsalmon.errors.SimsalmonWarning")
def test_a_cluster_gives_the_same_bits_with_no_shared_disk(cluster, tmp_path, monkeypatch):
    scenario = loaded_and_deleted(tmp_path)
    scenario = scenario.replace(policies=[*scenario.policies, notebook_policy()])
    alone = ss.run(scenario, workers=1)
    use_blocks_of(monkeypatch, 3)
    ran_here = watch_tasks(monkeypatch)
    assert_same(ss.run(scenario, scheduler=cluster.scheduler.address), alone)
    assert_same(ss.run(scenario, executor=cluster.get_executor()), alone)
    assert ran_here == []


@pytest.mark.slow
def test_an_error_on_a_cluster_shows_the_users_line(cluster, tmp_path):
    with pytest.raises(ss.InputError, match=THEIR_LINE):
        ss.run(loaded_and_deleted(tmp_path, FAILING), scheduler=cluster.scheduler.address)


@pytest.mark.slow
def test_a_scheduler_that_does_not_answer_loses_nothing(tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 1)
    use_blocks_of(monkeypatch, 2)
    watch_tasks(monkeypatch, stop_after=1)
    with pytest.raises(KeyboardInterrupt):
        ss.run(worlds.scenario(), output=tmp_path / "a.h5")
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(ss.InputError, match="no dask scheduler answers"):
            ss.run(worlds.scenario(), output=tmp_path / "a.h5", force=True, scheduler=address)
    assert len(list(tmp_path.glob("*/*.part"))) == 1


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::simsalmon.errors.SimsalmonWarning")
@pytest.mark.parametrize("delay", [0, 2], ids=["between tasks", "during a task"])
def test_a_lost_scheduler_is_named_and_the_run_resumes(delay, tmp_path, monkeypatch):
    class Waits(ss.FixedRate):
        def start(self, season):
            while self.rate > 0.25 and not os.path.exists(go):
                time.sleep(0.05)

    go, path, add = str(tmp_path / "go"), tmp_path / "a.h5", output.Output.add
    scenario = worlds.scenario(policies=[Waits(0.2), Waits(0.3)])
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 5)
    with started_cluster(tmp_path, 2) as (client, scheduler), monkeypatch.context() as patch:
        address = client.scheduler.address
        client.close()

        def add_and_lose(target, part):
            add(target, part)
            threading.Timer(delay, scheduler.kill).start() if delay else scheduler.kill()

        patch.setattr(output.Output, "add", add_and_lose)
        with pytest.raises(ss.InputError, match="(?s)scheduler was lost.*--resume") as error:
            ss.run(scenario, output=path, scheduler=address)
    assert "disk" not in str(error.value) and "memory" not in str(error.value)
    (tmp_path / "go").touch()
    later = watch_tasks(monkeypatch)
    resumed = ss.run(scenario, output=path, resume=True, workers=1)
    assert [task.policies for task in later] == [range(1, 2)]
    assert_same(resumed, ss.run(scenario, workers=1))


def test_only_compiled_code_is_refused_by_another_python(monkeypatch):
    own = shipping.dumps(notebook_policy())
    built_in = shipping.dumps((job().cases[0], ss.FixedRate(0.3)))
    monkeypatch.setattr(shipping, "_python", lambda: "CPython 3.99")
    assert pickle.loads(built_in)[1].rate == 0.3
    with pytest.raises(ss.InputError, match="(?s)worker runs CPython 3.99.*same version of Python"):
        pickle.loads(own)


@pytest.mark.slow
def test_a_cluster_with_another_python_says_so(cluster, monkeypatch):
    monkeypatch.setattr(shipping, "_python", lambda: "CPython 3.99")
    with pytest.raises(ss.InputError, match="your classes were loaded in CPython 3.99"):
        ss.run(job(policies=[notebook_policy()]), scheduler=cluster.scheduler.address)
