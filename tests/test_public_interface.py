"""What is released keeps working. Record additions with: python -m tests.test_public_interface"""

import importlib
import inspect
import json
import re
from pathlib import Path

import pytest
import typer
from typer.testing import CliRunner

import simsalmon as ss
from simsalmon import metrics
from simsalmon.cli import app
from simsalmon.model.recording.trajectories import TRAJECTORIES
from simsalmon.policies import POLICIES
from simsalmon.scenario.schema import json_schema
from tests import worlds

PINNED = Path(__file__).parent / "stored" / "interface.json"
RELEASED = json.loads(PINNED.read_text(encoding="utf-8"))
PACKAGES = """decision decision.figures engine estimation estimation.broods estimation.samsim
metrics policies results scenario tables""".split()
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


def word(value):
    return re.sub(r"\s+", "", repr(value))


def signature(key, function):
    """The arguments, their defaults, and those that must be given."""
    takes = inspect.signature(function).parameters.values()
    named = [p for p in takes if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]
    # To spell out the keys that a constructor takes is to take them still.
    keys_only = ["0:keys"] * all(p.kind is p.KEYWORD_ONLY for p in takes) * (len(named) > 5)
    return {
        key: arguments(function) + keys_only,
        f"defaults of {key}": [
            f"{p.name}={word(p.default)}" for p in named if p.default is not p.empty
        ],
        f"required by {key}": [p.name for p in named if p.default is p.empty],
    }


def scenario_keys():
    schema = json_schema()
    for name, block in {"the file": schema, **schema["definitions"]}.items():
        if keys := block.get("properties"):
            defaults = [f"{k}={word(v['default'])}" for k, v in keys.items() if "default" in v]
            yield f"keys of {name}", [*keys, *defaults]
            yield f"required by {name}", block.get("required", [])


def objects_in_a_run():
    """One of each class on the API page that has attributes, as users' code meets it."""
    hatchery = {"release": 100, "smolts_per_spawner": 10, "max_natural_take": 0.1, "survival": 0.1}
    met = []

    class Watched(ss.Hatchery):
        def broodstock(self, unmarked, marked, year):
            met.append(self)
            return super().broodstock(unmarked, marked, year)

    class Plain(ss.PerTrialPolicy):
        def target_rate(self, season):
            return 0.1

    creek = worlds.population(hatchery=Watched(**hatchery))
    simulation = worlds.simulate(worlds.unit(worlds.stock(creek)), policy=Plain())
    stock = simulation.unit.stocks[0]
    return {
        ss.Scenario: worlds.scenario(),
        ss.Results: ss.run(worlds.scenario()),
        ss.Simulation: simulation,
        ss.HarvestPolicy: simulation.policy,
        ss.PerTrialPolicy: simulation.policy,
        ss.Season: simulation.season,
        ss.Metric: metrics.Extirpation(),
        ss.History: simulation.history,
        ss.Population: stock.populations[0],
        ss.Stock: stock,
        ss.ManagementUnit: simulation.unit,
        ss.Hatchery: met[0],
    }


def documented_attributes():
    for kind, thing in objects_in_a_run().items():
        section = re.search(r"Attributes:\n(.*?)(\n\n|$)", inspect.getdoc(kind), re.DOTALL)
        names = re.findall(r"^    (\w+):", section[1] if section else "", re.MULTILINE)
        key = f"attributes of {kind.__name__}"
        names += RELEASED.get(key, "").split()
        yield key, [name for name in dict.fromkeys(names) if hasattr(thing, name)]


def interface():
    found = {"policies": list(POLICIES), "metrics": list(metrics.METRICS)}
    found["trajectories"] = list(TRAJECTORIES)
    for module in (ss, *(importlib.import_module(f"simsalmon.{name}") for name in PACKAGES)):
        found[module.__name__] = [name for name in module.__all__ if hasattr(module, name)]
        for name in found[module.__name__]:
            thing = getattr(module, name)
            if callable(thing) and thing not in (*HANDED_OUT, ss.SimsalmonWarning):
                found |= signature(f"{module.__name__}.{name}", thing)
    for kind in (*HANDED_OUT, *HOOKS, ss.Scenario, ss.Simulation, ss.HarvestPolicy, ss.Metric):
        names = HOOKS.get(kind, "").split() or [name for name in dir(kind) if name[0] != "_"]
        found[kind.__name__] = names
        for name in names:
            if inspect.isfunction(method := getattr(kind, name)):
                found |= signature(f"{kind.__name__}.{name}", method)
    for name, command in typer.main.get_command(app).commands.items():
        key, takes = f"simsalmon {name}", command.params
        found[key] = [flag for p in takes for flag in p.opts if flag[0] == "-"]
        found[f"required by {key}"] = [p.opts[0] for p in takes if p.required]
        found[f"defaults of {key}"] = [
            f"{p.opts[0]}={word(getattr(p.default, 'value', p.default))}"
            for p in takes
            if p.default
        ]
    return found | dict(scenario_keys()) | dict(documented_attributes())


def breaks(released, now):
    """Yield what has gone, moved or taken another default, and what has become required."""
    for key, words in released.items():
        before, after = set(words.split()), set(now.get(key, ()))
        yield from ((key, w) for w in (after - before if "required by" in key else before - after))


def test_nothing_released_has_gone_moved_or_become_required():
    assert list(breaks(RELEASED, interface())) == []


@pytest.mark.parametrize(
    "changed",
    [lambda a, b=1, *, c: 0, lambda a, b=2: 0, lambda a, b: 0, lambda b=1, a=0: 0, lambda a: 0],
)
def test_the_pin_notices_a_break(changed):
    released = {k: " ".join(v) for k, v in signature("f", lambda a, b=1: 0).items()}
    assert list(breaks(released, signature("f", changed)))
    assert not list(breaks(released, signature("f", lambda a, b=1, *, c=None: 0)))


def test_the_command_line_gives_its_version():
    assert CliRunner().invoke(app, ["--version"]).output == f"simsalmon {ss.__version__}\n"


def test_the_columns_of_the_scores():
    scores = ss.run(worlds.scenario(sweep={"productivity": [3, 4]})).scores()
    seven = "catch escapement catch_cv harvest_rate conservation_failure worst_failure extirpation"
    assert list(scores) == ["case", "unit", "policy", "productivity", "policy.rate"] + [
        name + suffix for name in seven.split() for suffix in ("", "_se")
    ]


if __name__ == "__main__":
    pinned = dict(RELEASED)
    for key, words in interface().items():
        if key not in pinned or "required by" not in key:
            pinned[key] = " ".join(dict.fromkeys([*pinned.get(key, "").split(), *words]))
    kept = {key: words for key, words in pinned.items() if words or "defaults of" not in key}
    PINNED.write_text(json.dumps(kept, indent=1) + "\n", encoding="utf-8")
