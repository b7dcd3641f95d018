"""What is released keeps working. Record additions with: python -m tests.test_public_interface"""

import inspect
import json
from pathlib import Path

import typer
from typer.testing import CliRunner

import simsalmon as ss
from simsalmon import estimation, metrics
from simsalmon.cli import app
from simsalmon.model.trajectories import TRAJECTORIES
from simsalmon.policies import POLICIES
from tests import worlds

PINNED = Path(__file__).parent / "stored" / "interface.json"
#: Classes whose objects users are handed, and do not make.
HANDED_OUT = ss.Results, ss.Season, ss.History
HOOKS = {
    ss.Population: "smolts normal",
    ss.Stock: "marine_survival normal",
    ss.ManagementUnit: "forecast harvest observe normal",
    ss.Hatchery: "broodstock",
    ss.Curve: "recruits",
}


def arguments(function):
    """Each argument, led by its position if it has one, and marked if it is optional."""
    return [
        ("" if p.kind is p.KEYWORD_ONLY else f"{index}:") + name + "=" * (p.default is not p.empty)
        for index, (name, p) in enumerate(inspect.signature(function).parameters.items())
    ]


def interface():
    found = {"policies": list(POLICIES), "metrics": list(metrics.METRICS)}
    found["trajectories"] = list(TRAJECTORIES)
    for module in (ss, ss.figures, metrics, estimation):
        found[module.__name__] = module.__all__
        for name in module.__all__:
            thing = getattr(module, name)
            if callable(thing) and thing not in (*HANDED_OUT, ss.SimsalmonWarning):
                found[f"{module.__name__}.{name}"] = arguments(thing)
    for kind in (*HANDED_OUT, *HOOKS, ss.Scenario, ss.Simulation, ss.HarvestPolicy, ss.Metric):
        names = HOOKS.get(kind, "").split() or [name for name in dir(kind) if name[0] != "_"]
        found[kind.__name__] = names
        for name in names:
            if inspect.isfunction(method := getattr(kind, name)):
                found[f"{kind.__name__}.{name}"] = arguments(method)
    for name, command in typer.main.get_command(app).commands.items():
        found[f"simsalmon {name}"] = [f for p in command.params for f in p.opts if f[0] == "-"]
    return {key: " ".join(words) for key, words in found.items()}


def test_nothing_released_has_gone_or_moved():
    now = interface()
    for key, words in json.loads(PINNED.read_text(encoding="utf-8")).items():
        assert set(words.split()) <= set(now[key].split()), key


def test_the_command_line_gives_its_version():
    assert CliRunner().invoke(app, ["--version"]).output == f"simsalmon {ss.__version__}\n"


def test_the_columns_of_the_scores():
    scores = ss.run(worlds.scenario(sweep={"productivity": [3, 4]})).scores()
    seven = "catch escapement catch_cv harvest_rate conservation_failure worst_failure extirpation"
    assert list(scores) == ["case", "unit", "policy", "productivity", "policy.rate"] + [
        name + suffix for name in seven.split() for suffix in ("", "_se")
    ]


if __name__ == "__main__":
    PINNED.write_text(json.dumps(interface(), indent=1) + "\n", encoding="utf-8")
