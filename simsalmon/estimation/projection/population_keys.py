"""A population's keys in the scenario, each with its remark, and its columns of draws."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from simsalmon.estimation.projection import statements
from simsalmon.estimation.projection.population import FittedPopulation
from simsalmon.estimation.projection.present import Present
from simsalmon.estimation.projection.stock import Drawn, Projection
from simsalmon.estimation.projection.yaml_lines import flow, quoted
from simsalmon.estimation.recruitment.estimate import lag_names
from simsalmon.estimation.recruitment.kalman import KalmanFit
from simsalmon.estimation.recruitment.residuals import check_residuals
from simsalmon.tables.broods.table import IN_UNITS, spans


class Key(NamedTuple):
    """One key. Each Series in its `value` is a column of draws. With no `name`, it is a comment."""

    name: str = ""
    value: Any = None
    remark: str = ""

    @property
    def written(self) -> Any:
        """The value, with the word draws for each Series."""
        return _written(self.value)

    def cells(self) -> Iterator[tuple[str, Any]]:
        """Yield each innermost value with its dotted path, as tables head it."""
        if isinstance(self.value, dict | list):
            pairs = self.value.items() if isinstance(self.value, dict) else enumerate(self.value, 1)
            for inner, value in pairs:
                yield from Key(f"{self.name}.{inner}", value).cells()
        elif self.name:
            yield self.name, self.value


def _written(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _written(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return list(map(_written, value))
    return "draws" if isinstance(value, pd.Series) else value


def keys_of(projection: Projection, drawn: Drawn) -> Iterator[Key]:
    """Yield a population's keys, in order."""
    population, fit, table = drawn.population, drawn.population.fit, drawn.population.table
    yield Key("name", quoted(population.name))
    about = f"Fitted to {fit.n} broods: {spans(fit.years)}."
    if projection.long_run and len(projection.drawn) > 1 and not isinstance(fit, KalmanFit):
        about += f" Its own autocorrelation is {fit.residual_autocorrelation:.2f}."
    doubts = [note for note in table.notes if note.startswith("Warning:") and IN_UNITS not in note]
    met = [
        check.concern
        for check in check_residuals(fit)
        if check.name in ("autocorrelation", "trend")
    ]
    unmet = [one for one in population.warnings if not (drawn.present and one in met)]
    doubts += [f"Warning: {warning}" for warning in unmet]
    for remark in (about, *doubts, *statements.about(drawn, projection.first_year)):
        yield Key(remark=remark)
    yield from _curve(drawn)
    if drawn.present:
        yield from _state(projection, drawn, drawn.present)
    elif isinstance(fit, KalmanFit):
        remark = (
            f"Productivity starts at that of {fit.years[-1]}, and is ASSUMED to go on drifting "
            "without bound, in step with any other stocks. Delete this key to hold it."
        )
        yield Key(
            "changes", {"productivity": {"random_walk": {"sd": min(fit.drift_sd, 1.0)}}}, remark
        )
    if table.length_km:
        yield Key("length_km", table.length_km)
    for number, (key, shares) in enumerate(population.ages.items()):
        remark = (
            "From the data." if table.age_shares and not number else "ASSUMED: not in the data."
        )
        yield Key(key, shares if len(shares) > 1 else min(shares), remark)
    yield _initial_spawners(projection, drawn)
    yield _limit(projection, drawn)
    if drawn.present:
        past = population.observed(projection.first_year)
        in_fish = {
            name: {y: n * table.unit for y, n in fish.items()} for name, fish in past.items()
        }
        yield Key("observed", in_fish, "What forecasts, rules and assessments begin with.")


def _curve(drawn: Drawn) -> Iterator[Key]:
    fit, draws = drawn.population.fit, drawn.draws.assign(sd=drawn.draws["sd"].clip(upper=5.0))
    typical, label = (draws.median(), "Median") if drawn.present else (drawn.best, "Best fit")
    yield Key("curve", fit.curve)
    if fit.shape is not None:
        yield Key("shape", fit.shape)
    size = "capacity" if fit.b is None else "b"
    for key, name in (("productivity", "productivity"), (size, size), ("recruitment_sd", "sd")):
        yield Key(key, draws[name], f"{label}: {flow(float(typical[name]))}")
    is_open = any(
        math.isinf(fit.intervals.get(key, (0, 0))[1]) for key in ("productivity", "capacity")
    )
    if drawn.held >= 0.01 or (is_open and drawn.present):
        share = f"{drawn.held:.0%} of the" if drawn.held else "the"
        yield Key(
            remark=f"ASSUMED: the data leave this open, so {share} draws were reined in, to keep "
            "the curve near the fish that were seen. Results depend on those limits."
        )
    if lags := lag_names(len(fit.lagged_b)):
        remark = f"{label}: {flow([float(typical[name]) for name in lags])}"
        yield Key("lagged_b", [draws[name] for name in lags], remark)
    if drawn.covariate:
        remark = f"{label}: {flow(float(typical['covariate_effect']))}"
        yield Key("covariates", {quoted(drawn.covariate.name): draws["covariate_effect"]}, remark)


def _state(projection: Projection, drawn: Drawn, present: Present) -> Iterator[Key]:
    draws, unit = drawn.draws, drawn.population.table.unit

    def median(name: str) -> str:
        return f"Median: {draws[name].median():.2f}"

    yield Key("recruitment_autocorrelation", draws["autocorrelation"], median("autocorrelation"))
    yield Key("initial_residual", draws["residual"], median("residual"))
    if "drift" in draws:
        walk = {"sd": draws["drift_sd"].clip(upper=1.0), "initial_level": draws["drift"]}
        walk["persistence"] = draws["persistence"]
        medians = ", ".join(f"{name} {column.median():.2f}" for name, column in walk.items())
        if len(projection.drawn) > 1:
            walk["correlation"] = round(projection.mean_correlation, 2)
        # With b given, productivity scales the whole curve. With capacity given, it does not.
        key = "scale" if drawn.population.fit.b is None else "productivity"
        remark = f"Medians: {medians}. A persistence of 1 keeps today's level on average."
        yield Key("changes", {key: {"random_walk": walk}}, remark)
    if present.recruits:
        recruits = {year: fish * unit for year, fish in present.recruits.items()}
        sizes = [f"{np.median(fish):,.0f}" for fish in recruits.values() if np.ndim(fish)]
        remark = "Broods that are still returning, over all their ages."
        yield Key(
            "initial_recruits", recruits, remark + f" Medians: {'; '.join(sizes)}" * bool(sizes)
        )


def _initial_spawners(projection: Projection, drawn: Drawn) -> Key:
    population, first_year = drawn.population, projection.first_year
    if projection.long_run:  # The last counts stand for the present. A line keeps to its own years.
        end = population.last_year + 1
        first_year = end + (first_year - end) % 2 * population.is_one_line
    counts = population.spawners_before(first_year)
    true = drawn.present.spawners if drawn.present else {}
    remarks = [f"{'Estimated for' if true else 'Counted in'} {spans(counts.index[counts > 0])}."]
    remarks = remarks if (counts > 0).any() else []
    if (counts == 0).any():
        remarks.append("ASSUMED to have no fish in the years between.")
        if not projection.scored_years:
            remarks.append(
                "Those are under the limit, so its conservation_failure is at least 0.5."
            )
    if len(missing := counts.index[counts.isna()]):
        if projection.long_run:
            stand_in, values = (
                "the others' geometric mean",
                np.exp(np.log(counts[counts > 0]).mean()),
            )
        else:
            stand_in = "those of a generation before"
            values = {year: _same_line(population, year) for year in missing}
        remarks.append(f"ASSUMED for {spans(missing)}: {stand_in}.")
        counts = counts.fillna(values)
    spawners = [true.get(year, fish) * population.table.unit for year, fish in counts.items()]
    return Key("initial_spawners", spawners, " ".join(remarks))


def _same_line(population: FittedPopulation, year: int) -> float:
    """The last count in the same place of the stock's cycle, or else the last of all."""
    generation = sum(max(shares, key=shares.__getitem__) for shares in population.ages.values())
    counts = population.table.latest_spawners
    line = [earlier for earlier in counts if earlier < year and (year - earlier) % generation == 0]
    return counts[max(line, default=population.last_year)]


def _limit(projection: Projection, drawn: Drawn) -> Key:
    whose = "best fit's" if projection.long_run else "long-run"
    curve = f"the {whose} {projection.basis.centered_on} curve"
    remark = f"ASSUMED: Sgen of {curve}. Or write a multiple, such as 0.8 * base_smsy."
    if "drift" in drawn.draws:
        remark += " A plain smsy or sgen moves with the drift."
    if not drawn.points["sgen"]:
        remark = f"ASSUMED: the fewest spawners seen, as {curve} has no Sgen."
    return Key("limit", drawn.limit, remark)
