"""`Scenario`: everything that a run needs, checked."""

import copy
import dataclasses
import inspect
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from simsalmon.errors import InputError
from simsalmon.metrics import Metric
from simsalmon.model.keys import ScenarioKeys
from simsalmon.policies import HarvestPolicy
from simsalmon.scenario.cases import Case, build_cases
from simsalmon.scenario.code import Loader
from simsalmon.scenario.document import decode, encode
from simsalmon.scenario.files import FORMAT, extended, find_scenario, read_scenario
from simsalmon.scenario.inputs import Inputs
from simsalmon.scenario.keys import Record, RunSettings
from simsalmon.scenario.nodes import NOWHERE, Block, adopt, place_of
from simsalmon.scenario.overrides import Overrides, combined, overridden, resolved
from simsalmon.scenario.paths import targets
from simsalmon.scenario.policies import Search, build_metrics, build_policies, place_in
from simsalmon.scenario.sources import Sources
from simsalmon.settings.base import SettingsError, keys_meant, keyword_help, keyword_signature
from simsalmon.settings.case import CaseSettings
from simsalmon.settings.units import ManagementUnitSettings


class Scenario(ScenarioKeys):
    """A world, its cases, and the policies to try in them.

    It takes the keys of a scenario file, and checks them in the same way. `units` may hold
    `ManagementUnit` objects, `policies` may hold `HarvestPolicy` objects, `metrics` may hold
    `Metric` objects, and a table may be a path or a DataFrame. Use `replace` to change one.

    Attributes:
        path: The file that it came from, if it came from one.
        cases: The named cases crossed with the sweep, or else one case called ``base``.
        policies: The policies, with grids expanded.
        labels: The label of each policy.
        searches: The policies that have bounds to search.
        metrics: The metrics that it adds to the standard seven.
        tables: The text of each table that it read, by name.
        files: The scenario files and tables that it read.
    """

    path: Path | None = None
    cases: list[Case]
    policies: list[HarvestPolicy]
    labels: list[str]
    searches: list[Search]
    metrics: list[Metric]
    tables: dict[str, str]
    files: list[Path]

    if not TYPE_CHECKING:  # Type checkers and editors take its keys from ScenarioKeys.
        __signature__ = keyword_signature(RunSettings, CaseSettings)
        __doc__ = f"{inspect.cleandoc(__doc__ or '')}\n\n{keyword_help(RunSettings, CaseSettings)}"

        def __init__(self, **keys: Any) -> None:
            inputs = Inputs()
            layers = extended(adopt(keys), inputs.report, inputs.files)
            self._build(combined(layers, inputs), None, inputs)

    @classmethod
    def from_document(
        cls, document: Mapping[str, Any], sources: Mapping[str, str] | None = None
    ) -> Self:
        """Return the scenario of a `document`. Users' code runs only if `sources` is given."""
        if not isinstance(document, Mapping) or document.get("extends") is not None:
            raise InputError("this is not a resolved scenario.", "Give a scenario's document.")
        inputs = Inputs(Loader(stored=True, sources=sources))
        (keys,) = extended(adopt(document), inputs.report, [])
        scenario = cls.__new__(cls)
        scenario._build(combined([decode(keys, inputs.loader)], inputs), None, inputs)
        return scenario

    def replace(self, *, set: Overrides = None, **keys: Any) -> Self:
        """Return a copy with some top keys replaced, and then the paths in `set` set.

        A key that is given as None stays as it is.
        """
        if keys.get("extends") is not None:
            raise InputError("extends cannot be replaced.", "Write Scenario(extends=...).")
        inputs = Inputs(tables=self.tables)
        inputs.files += self.files
        scenario = copy.copy(self)
        changes = adopt({key: value for key, value in keys.items() if value is not None})
        scenario._build(resolved(changes, inputs), set, inputs, self._keys)
        return scenario

    def _build(
        self, keys: Block, overrides: Overrides, inputs: Inputs, old: Block | None = None
    ) -> None:
        """Check `keys`, laid over the `old` ones. What they leave alone is not checked again."""
        report, document = inputs.report, Block(old or {}, old.place if old else keys.place)
        for key, value in keys.items():
            document.add(key, value, place_of(keys, key))
        folder = self.path.parent if self.path else None
        document, preset = overridden(document, overrides, folder, inputs)
        optional = *RunSettings.keys(), "covariates"
        document = document.without(*(key for key in optional if document.get(key) is None))
        changed = {
            key
            for key in (*document, *(old or ()))
            if old is None or document.get(key) is not old.get(key)
        }
        for key in [key for key in document if _is_path(document, key)]:
            fix = f"To change it wherever it is, write set: {{{key}: ...}}."
            report.say(
                place_of(document, key), f"{key} is not a key at the top of a scenario.", fix
            )
            document = document.without(key)
        own = [key for key in document if _is_run_key(key)]
        try:
            self._run = RunSettings.read({key: document[key] for key in own})
        except SettingsError as error:
            report.add(error.faults, document)
        if (
            old is None
            or changed - {*own, "policies", "metrics", "seed"}
            or changed & {"sweep", "cases"}
            or ("seed" in changed and not self._reseed(document.get("seed")))
        ):
            self.cases = build_cases(document, document.without(*own), preset, report)
        if old is None or "policies" in changed:
            found = build_policies(document, report)
            self.policies, self.labels, self.searches = found.policies, found.labels, found.searches
            self._entries = dict(zip(found.labels, found.entries, strict=True))
        if old is None or "metrics" in changed:
            self.metrics = build_metrics(document, report)
        report.finish()
        self._keys, self.tables, self.files = document, inputs.tables, inputs.files
        self._stored: tuple[dict[str, Any], dict[str, str]] | None = None

    def line_of(self, key: str, label: str, words: Sequence[str] = ()) -> str:
        """Return the line of one of its ``policies`` or ``metrics``, or of a word in it."""
        if key == "metrics":
            listed = self._keys.get(key) or ()
            pairs = zip(
                self.metrics, listed if isinstance(listed, list) else [listed], strict=False
            )
            entries = [entry for metric, entry in pairs if metric.name == label]
        elif label in self._entries:
            entries = [self._entries[label]]
        else:  # It is a candidate of a search.
            kind = label.partition(" ")[0]
            every = (entry for entry in self._entries.values() if isinstance(entry, Block))
            entries = [entry for entry in every if str(entry.get("type")) == kind]
        return str(place_in(entries, words))

    def _reseed(self, seed: Any) -> bool:
        """Give the cases a new seed without checking them again, if it is plainly valid."""
        if type(seed) is not int or not 0 <= seed < 2**63:
            return False
        base = self.base.model_copy(update={"seed": seed})
        self.cases = [
            dataclasses.replace(
                case, base=base, settings=case.settings.model_copy(update={"seed": seed})
            )
            for case in self.cases
        ]
        return True

    @property
    def base(self) -> CaseSettings:
        """The world as written, before any case or sweep."""
        return self.cases[0].base

    @property
    def name(self) -> str:
        """Its title."""
        return self._run.name

    @property
    def description(self) -> str:
        """Its summary."""
        return self._run.description

    @property
    def trials(self) -> int:
        """The number of trials of each case and policy."""
        return self._run.trials

    @property
    def record(self) -> Record:
        """How many trials keep their trajectories. None means all."""
        return self._run.record

    @property
    def seed(self) -> int:
        """The seed of all random draws."""
        return self.base.seed

    @property
    def years(self) -> int:
        """The years to simulate, with the burn-in."""
        return self.base.years

    @property
    def burn_in(self) -> int:
        """The first years, which are not scored."""
        return self.base.burn_in

    @property
    def first_year(self) -> int:
        """The label of the first year."""
        return self.base.first_year

    @property
    def units(self) -> list[ManagementUnitSettings]:
        """The settings of its units, as written."""
        return self.base.units

    @property
    def document(self) -> dict[str, Any]:
        """The scenario as JSON data, with tables inlined and classes as ``module:Class``."""
        return copy.deepcopy(self._store()[0])

    @property
    def sources(self) -> dict[str, str]:
        """The source of the users' classes in it, and of the modules beside them that they use."""
        return dict(self._store()[1])

    def _store(self) -> tuple[dict[str, Any], dict[str, str]]:
        if self._stored is None:
            sources = Sources()
            settled = {
                "format": FORMAT,
                "name": self.name,
                "trials": self.trials,
                "seed": self.seed,
            }
            self._stored = settled | encode(self._keys, sources) | settled, sources.texts
        return self._stored

    def __repr__(self) -> str:
        counts = {"cases": len(self.cases), "policies": len(self.policies), "trials": self.trials}
        sizes = ", ".join(f"{key}={count}" for key, count in counts.items())
        return f"<Scenario {self.name!r}: {sizes}, years={self.years}>"


def _is_path(document: Block, key: Any) -> bool:
    """Say whether a top key belongs further in, where a path would reach it."""
    if key in (*RunSettings.keys(), *CaseSettings.keys()):
        return False
    try:
        return bool(targets(document, str(key)))
    except InputError:
        return False


def _is_run_key(key: Any) -> bool:
    """Say whether a top key is, or is a misspelling of, one that no case can change."""
    known = [*RunSettings.keys(), *CaseSettings.keys()]
    return not keys_meant([key], known).isdisjoint(RunSettings.keys())


def load_scenario(source: str | os.PathLike[str], set: Overrides = None) -> Scenario:
    """Read a scenario file, or else the bundled scenario of that name.

    A scenario that names a Python file runs that code.

    Args:
        source: The path or the name.
        set: Values by path, or ``PATH=VALUE`` strings, which change what the file says.

    Raises:
        InputError: With every fault found, each with its line, its cause and its fix.
    """
    path, inputs = find_scenario(os.fspath(source), NOWHERE), Inputs()
    try:
        keys = combined(read_scenario(path, inputs.report, inputs.files), inputs)
    except InputError as error:
        inputs.report.include(error)
        inputs.report.finish()
    if keys.get("name") is None:
        keys.add("name", path.stem.strip() or "scenario", keys.place)
    scenario = Scenario.__new__(Scenario)
    scenario.path = path.absolute()
    scenario._build(keys, set, inputs)
    return scenario
