"""The commented scenario file that a fit becomes."""

import io
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from ruamel.yaml import YAML
from ruamel.yaml.scalarstring import DoubleQuotedScalarString

from simsalmon.estimation.numerics import shown
from simsalmon.estimation.projection.stock import LEAST_OVERLAP, Index, Member, Projection
from simsalmon.estimation.recruitment.kalman import KalmanFit
from simsalmon.tables.broods.table import IN_UNITS, spans
from simsalmon.tables.formats import comment


def scenario_text(projection: Projection, path: Path, draws: Path) -> str:
    """Return the scenario's YAML. `draws` is the table that goes beside it."""
    lines = [
        *_head(projection, path),
        *_covariates(projection),
        *_unit(projection, draws),
        *_metrics(projection),
        *_policies(projection),
    ]
    return "\n".join(lines) + "\n"


def _yaml(value: Any) -> str:
    """One value on one line."""
    writer, out = YAML(typ="rt"), io.StringIO()
    writer.default_flow_style, writer.width = True, 10**9
    writer.dump({"value": _tidy(value)}, out)
    return out.getvalue().strip().removeprefix("{value: ").removesuffix("}")


def _tidy(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _tidy(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [_tidy(inner) for inner in value]
    if isinstance(value, float):
        rounded = round(value) if abs(value) >= 1000 else float(f"{value:.4g}")
        return int(rounded) if rounded == int(rounded) else rounded
    return value


def _name(text: str) -> DoubleQuotedScalarString:
    """Quoted, so that no reader takes a name such as 007 or no for something else."""
    return DoubleQuotedScalarString(text)


def _comment(depth: int, text: str) -> list[str]:
    return comment(text, " " * depth + "# ")


def _key(depth: int, key: str, value: Any, remark: str = "") -> Iterator[str]:
    line = f"{' ' * depth}{key}: {_yaml(value)}"
    if remark and len(line) + len(remark) + 4 <= 100:
        yield f"{line}  # {remark}"
    else:
        yield from [*_comment(depth, remark), line]


def _head(projection: Projection, path: Path) -> Iterator[str]:
    members = projection.members
    sources = ", ".join(dict.fromkeys(member.table.source for member in members)) or "brood tables"
    yield from _comment(0, f"Written by simsalmon fit, from {sources}.")
    yield "# Values marked ASSUMED are not in the data: replace them with what you know."
    if projection.units == {1}:
        yield "# Fish are counted in the table's own unit, and so are the scores."
    else:
        units = " or ".join(f"{unit:,.0f}" for unit in sorted(projection.units))
        yield f"# The table counts in units of {units} fish."
        yield "# This file and its draws are converted to single fish, and the scores count those."
    if projection.left_out:
        yield from _comment(0, f"Not fitted, and so left out: {', '.join(projection.left_out)}.")
    yield "format: 1"
    yield from _key(0, "name", _name(" ".join(path.stem.split())))
    remark = "The year after the last count of spawners."
    if len({member.last_year for member in members}) > 1:
        remark = "ASSUMED: the counts end in different years, and each stands for the present."
    yield from _key(0, "first_year", projection.first_year, remark)
    yield from _key(0, "years", 40, "ASSUMED.")
    yield from _key(
        0, "trials", projection.trials, "One for each row of draws. More reuse the rows."
    )
    yield from _key(0, "seed", projection.seed)


def _covariates(projection: Projection) -> Iterator[str]:
    if projection.indices:
        yield from ["", "covariates:"]
    for index in projection.indices:
        yield from _covariate(index, projection.basis.log_covariate)


def _covariate(index: Index, logged: bool) -> Iterator[str]:
    values = index.values
    middle, low, high = (
        f"{math.exp(value) if logged else value:.7g}"
        for value in (values.mean(), values.min(), values.max())
    )
    yield from _comment(
        2, f"ASSUMED to go on varying as it did for the broods {spans(values.index)}."
    )
    yield f"  {_yaml(_name(index.name))}:"
    yield f"    distribution: {'lognormal' if logged else 'normal'}"
    yield f"    value: {middle}  # Change this to ask what another future would do."
    yield from _key(4, "sd", float(values.std()))
    if logged:
        yield "    centered_on: median"
    yield from _key(4, "autocorrelation", round(index.autocorrelation, 2))
    yield f"    reference: {middle}  # The curves are written for this value: leave it."
    yield f"    # It was seen from {low} to {high}. Beyond that, its effect is extrapolated."


def _unit(projection: Projection, draws: Path) -> Iterator[str]:
    members = projection.members
    name = _name(members[0].name if len(members) == 1 else "all stocks")
    yield from ["", "units:"]
    remark = "ASSUMED: they are forecast and fished together." if len(members) > 1 else ""
    yield from _key(2, "- name", name, remark)
    yield from _key(4, "forecast", {"sd": 0.3}, "ASSUMED: the error in forecasts of the run.")
    remark = "ASSUMED: how fishing misses its target."
    yield from _key(4, "implementation", {"unit_sd": 0.15, "max_rate": 0.95}, remark)
    yield "    stocks:"
    yield from _key(6, "- name", "fitted")
    source = "the posterior" if projection.pooled else "a bootstrap"
    remark = (
        f"Joint parameters from {source}, a row for each trial. Keep this file beside the scenario."
        " To ignore their uncertainty, replace the word draws below with each best fit."
    )
    yield from _key(8, "draws", _name(draws.name), remark)
    yield from _recruitment(projection)
    if projection.smolts:
        yield "        marine:"
        remark = (
            "As given."
            if projection.basis.marine_survival
            else "ASSUMED, and all results hang on it."
        )
        yield from _key(10, "survival", projection.survival, remark)
        yield from _key(10, "sd", 0.5, "ASSUMED.")
        yield "          centered_on: median"
        yield from _key(10, "autocorrelation", 0.5, "ASSUMED.")
        yield from _key(10, "correlation", 0.5, "ASSUMED.")
    yield "        populations:"
    for member in members:
        yield from _population(projection, member)


def _recruitment(projection: Projection) -> Iterator[str]:
    yield "        recruitment:"
    yield from _key(10, "centered_on", "median", "A fit on logs gives the median.")
    several = len(projection.members) > 1
    remark = "Of the residuals, averaged over the populations." if several else "Of the residuals."
    if isinstance(projection.members[0].fit, KalmanFit):
        remark = "Lasting change is in the drift of productivity, below."
    yield from _key(10, "autocorrelation", round(projection.autocorrelation, 3), remark)
    if not several:
        return
    remark = "Of the residuals, in the order of the populations, and mended if it was impossible."
    if projection.unmeasured_pairs:
        remark += (
            f" ASSUMED for the {projection.unmeasured_pairs} pairs with under {LEAST_OVERLAP} "
            "broods in common: the mean of the other pairs, or else 0."
        )
    yield from _comment(10, remark)
    yield "          correlation:"
    yield from (f"            - {_yaml(row)}" for row in projection.correlation.tolist())


def _population(projection: Projection, member: Member) -> Iterator[str]:
    fit, best = member.fit, member.best
    yield from _key(10, "- name", _name(member.name))
    about = f"Fitted to {fit.n} broods: {spans(fit.years)}."
    if len(projection.members) > 1 and not isinstance(fit, KalmanFit):
        about += f" Its own autocorrelation is {fit.residual_autocorrelation:.2f}."
    yield from _comment(12, about)
    doubts = [note for note in member.table.notes if note.startswith("Warning:")]
    doubts = [note for note in doubts if IN_UNITS not in note]  # Converted.
    for doubt in doubts + [f"Warning: {warning}" for warning in member.warnings]:
        yield from _comment(12, doubt)
    yield from _key(12, "curve", fit.curve)
    if fit.shape is not None:
        yield from _key(12, "shape", fit.shape)
    size = "capacity" if fit.b is None else "b"
    for key, name in (("productivity", "productivity"), (size, size), ("recruitment_sd", "sd")):
        yield from _key(12, key, "draws", f"Best fit: {_yaml(best[name])}")
    if member.held >= 0.01:
        yield from _comment(
            12,
            f"ASSUMED: the data leave this open, so {member.held:.0%} of the draws were reined "
            "in, to keep the curve near the fish that were seen. Results depend on those limits.",
        )
    if fit.lagged_b:
        lags = [best[name] for name in best if re.fullmatch(r"b\d", name)]
        yield from _key(12, "lagged_b", ["draws"] * len(lags), f"Best fit: {_yaml(lags)}")
    if member.index:
        effect = {_name(member.index.name): "draws"}
        yield from _key(12, "covariates", effect, f"Best fit: {_yaml(best['covariate_effect'])}")
    if isinstance(fit, KalmanFit):
        remark = (
            f"Productivity starts at that of {fit.years[-1]}, and is ASSUMED to go on drifting "
            "without bound, in step with any other stocks. Delete this key to hold it."
        )
        walk = {"productivity": {"random_walk": {"sd": min(fit.drift_sd, 1.0)}}}
        yield from _key(12, "changes", walk, remark)
    if member.table.length_km:
        yield from _key(12, "length_km", member.table.length_km)
    yield from _ages(member)
    start = member.start(projection.first_year)
    remark = f"Counted in {spans(start.index[start > 0])}."
    if (start == 0).any():
        remark += (
            " ASSUMED to have no fish in the years between, which are all under the limit: "
            "conservation_failure is at least 0.5 for this population."
        )
    if start.isna().any():
        remark += f" ASSUMED for {spans(start.index[start.isna()])}: the others' geometric mean."
    filled = start.fillna(np.exp(np.log(start[start > 0]).mean())).tolist()
    yield from _key(12, "initial_spawners", filled, remark)
    remark = "ASSUMED: Sgen of the best fit. Or write a multiple, such as 0.8 * smsy."
    if not projection.points(member)["sgen"]:
        remark = "ASSUMED: the fewest spawners seen, as the best fit has no Sgen."
    yield from _key(12, "limit", _limit(projection, member), remark)


def _ages(member: Member) -> Iterator[str]:
    known = bool(member.table.age_shares)
    for number, (key, shares) in enumerate(member.ages.items()):
        remark = "From the data." if known and not number else "ASSUMED: not in the data."
        yield from _key(12, key, shares if len(shares) > 1 else min(shares), remark)


def _limit(projection: Projection, member: Member) -> float:
    return projection.points(member)["sgen"] or float(member.fit.spawners.min()) * member.table.unit


def _metrics(projection: Projection) -> Iterator[str]:
    remark = "Two fish."
    if projection.units == {1}:
        remark = "ASSUMED: the table counts single fish. If it is in thousands, write 0.002."
    yield from ["", "metrics:", "  - type: extirpation"]
    yield from _key(4, "threshold", 2, remark)


def _policies(projection: Projection) -> Iterator[str]:
    floor = sum(_limit(projection, member) for member in projection.members)
    points = [projection.points(member) for member in projection.members]
    best_run = sum(point["smsy"] + point["msy"] for point in points)
    floor, run = (float(f"{fish:.2g}") for fish in (floor, max(best_run, 2.5 * floor)))
    yield from [
        "",
        "# Policies to start from. simsalmon optimize tunes each within its search bounds.",
    ]
    yield from ["policies:", "  - type: fixed_rate"]
    yield from _key(4, "grid", {"rate": {"from": 0, "to": 0.8, "step": 0.1}})
    yield from _key(4, "search", {"rate": [0, 0.9]})
    yield from _comment(
        2,
        "No fishing on a forecast under the floor, rising to max_rate at the ceiling. The limits "
        f"add up to about {shown(floor)}, and the runs at MSY to {shown(best_run)}.",
    )
    yield from ["  - type: ramp", "    min_rate: 0"]
    grid = {"floor": [floor, 2 * floor], "ceiling": [run, 2 * run], "max_rate": [0.3, 0.5, 0.7]}
    yield from _key(4, "grid", grid)
    search = {"floor": [0, run], "ceiling": [floor, 3 * run], "max_rate": [0, 0.9]}
    yield from _key(4, "search", search)
