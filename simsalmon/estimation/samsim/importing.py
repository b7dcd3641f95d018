"""Reading samSim's files, and writing the scenario with a list of what it lacks."""

import io
import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from ruamel.yaml import YAML
from ruamel.yaml.comments import CommentedMap, CommentedSeq
from ruamel.yaml.scalarstring import DoubleQuotedScalarString

from simsalmon.arrays import Array
from simsalmon.errors import InputError
from simsalmon.estimation.samsim.cases import countries_differ, differences, labelled, policies
from simsalmon.estimation.samsim.curves import conservation_units, fish_per_unit
from simsalmon.estimation.samsim.history import histories
from simsalmon.estimation.samsim.notes import Notes
from simsalmon.estimation.samsim.pars import Pars
from simsalmon.estimation.samsim.world import Translator, World
from simsalmon.tables import read_table
from simsalmon.tables.formats import comment, csv
from simsalmon.tables.output import write_all
from simsalmon.tables.text import PathLike

_DEFAULTS = {
    **dict.fromkeys(["sd", "unit_sd", "population_sd", "age_sd", "autocorrelation"], 0),
    **dict.fromkeys(["quasi_extinction", "population_autocorrelation", "skew"], 0),
    **dict.fromkeys(["bias", "scale"], 1),
    "distribution": "lognormal",
}
#: Blocks that mean something else without their defaults.
_WHOLE = ("fisheries", "changes")
_PLAIN = ("curve", "type", "centered_on", "distribution")


@dataclass(frozen=True)
class SamSimImport:
    """The scenario's YAML, what it does not carry (most important first), and the files written."""

    text: str
    not_carried: tuple[str, ...]
    files: tuple[Path, ...]


def import_samsim(
    cu_pars: PathLike,
    sim_pars: PathLike,
    output: PathLike | None = None,
    *,
    unit: str | float | None = None,
    posterior: PathLike | Iterable[PathLike] = (),
    correlation: PathLike | None = None,
    history: PathLike | None = None,
    force: bool = False,
) -> SamSimImport:
    """Convert samSim's tables to a scenario, and list each setting that could not be carried over.

    Args:
        cu_pars: The cuPars table, with a row for each conservation unit.
        sim_pars: The simPars table. Its operating models become cases, and its rules policies.
        output: The YAML file to write. Without it, nothing is written.
        unit: What the tables count: "fish", "thousands", "millions", or so many fish. By default
            it is fish, unless the curves are too small for that.
        posterior: Files of draws (stk, alpha, beta, sigma) that replace the curves of `cu_pars`.
            The draws are written beside `output`.
        correlation: A matrix with no header, for the rows whose corrMat is TRUE.
        history: Past broods (stk, yr, ets, rec2 to rec6), which the run starts from.
        force: Whether to replace files that exist.
    """
    paths = [posterior] if isinstance(posterior, str | os.PathLike) else list(posterior)
    if output is None and paths:
        fix = "Name it with -o SCENARIO.yaml."
        raise InputError("posterior draws are written beside the scenario's file.", fix)
    if output is not None and Path(output).suffix.casefold() not in (".yaml", ".yml"):
        raise InputError("a scenario's name must end in .yaml.", "Rename it.", str(output))
    cu_table, sims = Pars(cu_pars, "cuPars"), Pars(sim_pars, "simPars")
    posteriors = [Pars(path, "posterior") for path in paths]
    cus = conservation_units(cu_table, posteriors)
    matrix = None if correlation is None else _matrix(correlation, len(cus))
    past = [] if history is None else [Pars(history, "history")]
    fish, notes, apart = fish_per_unit(unit, cus), Notes(), countries_differ(sims.rows, cus)
    sims.rows[0].needed("simYears", 1, 100_000)
    years = _first(sims, "simYears", 1, 100_000, notes)
    starts = histories(past[0], cus, fish, notes) if past else {}
    translator = Translator(cus, fish, matrix, starts, apart, years, notes)
    worlds = labelled([(row, translator.world(row)) for row in sims.rows], "nameOM", notes)
    target = Path(output or sim_pars)
    draws = _place_draws(list(worlds.values()), target)
    (_, base), *_ = blocks = [(name, _block(world)) for name, world in worlds.items()]
    rules = policies(sims.rows, cus, apart, notes)
    scenario = {
        "format": 1,
        "name": " ".join(target.stem.split()),
        "years": years,
        "trials": 1000,
        "seed": _first(sims, "seed", 0, 2**53, notes),
        **_without_defaults(base),
        "policies": rules,
    }
    if len(blocks) > 1:
        scenario["cases"] = {name: differences(base, block) for name, block in blocks}
    if len(blocks) * len(rules) > len(sims.rows) and "name" in rules[0]:
        notes.minor.append("Pairs of nameOM and nameMP: every policy is run in every case.")
    if matrix is not None and not any(row.flag("corrMat", True) for row in sims.rows):
        notes.major.append(f"{correlation}: no row has corrMat TRUE, so it was not used.")
    not_carried = notes.in_order([cu_table, sims, *posteriors, *past])
    about = (
        f"Imported from samSim's {Path(cu_pars).name} and {Path(sim_pars).name}, whose unit was "
        f"taken to be {fish:,.0f} fish. All counts here are in fish."
    )
    text = _text(about, not_carried, scenario)
    if output is None:
        return SamSimImport(text, not_carried, ())
    files = {target: text, **draws}
    inputs = [cu_pars, sim_pars, *paths, *filter(None, [correlation, history])]
    write_all(files, force, inputs)
    return SamSimImport(text, not_carried, tuple(files))


def _matrix(path: PathLike, size: int) -> Array:
    table = read_table(path, header=False)
    matrix = np.column_stack([table.numbers(name) for name in table.columns])
    fix = "Give a row and a column for each CU, in the order of stk, with no names."
    if matrix.shape != (size, size) or table.notes:
        cause = f"this is not a bare matrix of {size} by {size} numbers, one for each pair of CUs."
        raise InputError(cause, fix, table.name)
    if not (np.allclose(matrix, matrix.T, atol=1e-6) and np.allclose(matrix.diagonal(), 1)):
        cause = "a correlation matrix must be symmetric and complete, with 1 on its diagonal."
        raise InputError(cause, fix, table.name)
    if np.linalg.eigvalsh(matrix)[0] < -1e-8:
        cause = "no CUs can have all of these correlations at once."
        raise InputError(cause, "Give a matrix that is positive semi-definite.", table.name)
    return (matrix + matrix.T) / 2


def _first(sims: Pars, column: str, low: int, high: int, notes: Notes) -> int:
    values = [row.whole(column, low, low, high) for row in sims.rows if row.text(column)] or [low]
    if len(set(values)) > 1:
        notes.minor.append(
            f"{column}: it differs among rows, and all cases use the first, {values[0]}."
        )
    return values[0]


def _place_draws(worlds: list[World], scenario: Path) -> dict[Path, str]:
    """Point each stock that has draws at its world's file, and return those files' text."""
    paths: dict[str, Path] = {}
    for world in (world for world in worlds if world.draws):
        parts = [pd.DataFrame({**own, "population": name}) for name, own in world.draws.items()]
        text = csv(pd.concat(parts))
        number = f"_{len(paths) + 1}" if paths else ""
        path = paths.setdefault(text, scenario.with_name(f"{scenario.stem}_draws{number}.csv"))
        for stock in (stock for unit in world.units for stock in unit["stocks"]):
            if any(population["name"] in world.draws for population in stock["populations"]):
                stock["draws"] = path.name
                stock["populations"] = stock.pop("populations")
    return {path: text for text, path in paths.items()}


def _block(world: World) -> dict[str, Any]:
    return {"covariates": world.covariates, "units": world.units}


def _without_defaults(value: Any) -> Any:
    if isinstance(value, list):
        return [_without_defaults(inner) for inner in value]
    if not isinstance(value, dict):
        return value
    kept = {k: inner if k in _WHOLE else _without_defaults(inner) for k, inner in value.items()}
    return {k: inner for k, inner in kept.items() if inner not in ({}, None, _DEFAULTS.get(k))}


def _text(about: str, not_carried: Iterable[str], scenario: dict[str, Any]) -> str:
    lines = [*comment(about), "# Not carried over:"]
    lines += [line for remark in not_carried for line in comment(remark, "#   - ")]
    writer, out = YAML(), io.StringIO()
    writer.indent(mapping=2, sequence=4, offset=2)
    writer.width = 10**9
    writer.dump(_styled(scenario), out)
    return "\n".join([*lines, out.getvalue()])


def _styled(value: Any, key: object = "") -> Any:
    """Quote names, so that 007 or no stays text, and put short blocks on one line."""
    if isinstance(value, str):
        plain = key in _PLAIN or (key != "name" and value in ("draws", "equilibrium"))
        return value if plain else DoubleQuotedScalarString(value)
    if isinstance(value, dict):
        name = DoubleQuotedScalarString if key == "cases" else lambda text: text
        block: Any = CommentedMap((name(k), _styled(inner, k)) for k, inner in value.items())
        members = list(value.values())
    elif isinstance(value, list):
        block, members = CommentedSeq(map(_styled, value)), value
    else:
        return value
    short = isinstance(value, list) or ("curve" not in value and len(str(value)) < 90)
    if short and not any(isinstance(member, dict | list) for member in members):
        block.fa.set_flow_style()
    return block
