"""The commented scenario that a projection becomes, and the tables that go beside it."""

import math
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from simsalmon.estimation.bayes.state_space import StateSpaceFit
from simsalmon.estimation.projection import statements
from simsalmon.estimation.projection.population import CovariateSeries
from simsalmon.estimation.projection.population_keys import Key, keys_of
from simsalmon.estimation.projection.stock import LEAST_OVERLAP, Projection
from simsalmon.estimation.projection.yaml_lines import comment, entry, flow, quoted, rounded
from simsalmon.estimation.recruitment.estimate import LEAST_PAIRS, brood_gaps
from simsalmon.estimation.recruitment.kalman import KalmanFit
from simsalmon.estimation.text import shown
from simsalmon.scenario import limits
from simsalmon.tables import formats
from simsalmon.tables.broods.table import spans

#: More populations than this go in a table, and so does their matrix of correlations.
_MOST_WRITTEN_OUT = 20


def beside(path: Path, table: str) -> Path:
    """Return the path of one of a scenario's tables."""
    return path.with_name(f"{path.stem}_{table}.csv")


def scenario_files(projection: Projection, path: Path) -> dict[Path, str]:
    """Return the text of the scenario, and then of each table that it names."""
    keys = [list(keys_of(projection, drawn)) for drawn in projection.drawn]
    tables = {beside(path, "draws"): _draws_table(projection, keys)}
    if is_large := len(keys) > _MOST_WRITTEN_OUT:
        names = [one.name for one in projection.populations]
        matrix = pd.DataFrame(projection.correlation, names, names).reset_index(names="")
        tables[beside(path, "populations")] = _populations_table(keys)
        tables[beside(path, "correlation")] = formats.csv(matrix)
    lines = [
        *_head(projection, path),
        *_covariates(projection),
        *_unit(projection, path, is_large),
        *_populations(keys, path, is_large),
        *_metrics(projection),
        *_policies(projection),
    ]
    return {path: "\n".join(lines) + "\n"} | tables


def _draws_table(projection: Projection, keys: list[list[Key]]) -> str:
    """Each column is named for its key. Rows are dropped if a scenario could not read them all."""
    tables = []
    for one, own in zip(projection.populations, keys, strict=True):
        cells = (cell for key in own for cell in key.cells())
        table = pd.DataFrame({path: value for path, value in cells if isinstance(value, pd.Series)})
        if len(keys) > 1:
            table["population"] = one.name  # In front, "# 1" would start a comment.
        tables.append(table)
    whole = pd.concat(tables).fillna(0.0)
    text = formats.csv(whole, digits=6)
    if (share := 0.9 * limits.TABLE_BYTES / len(text.encode())) < 1:
        text = formats.csv(whole[whole.index < share * projection.trials], digits=6)
    return text


def _populations_table(keys: list[list[Key]]) -> str:
    rows = []
    for own in keys:
        cells = (cell for key in own for cell in Key(key.name, rounded(key.written)).cells())
        remarks = [f"{key.name}: {key.remark}".removeprefix(": ") for key in own if key.remark]
        rows.append(dict(cells) | {"notes": " ".join(remarks)})
    table = pd.DataFrame(rows, dtype=object)
    first = list(dict.fromkeys(["curve", "name", *(path.split(".")[0] for path in table)]))
    return formats.csv(table[sorted(table, key=lambda path: first.index(path.split(".")[0]))])


def _populations(keys: list[list[Key]], path: Path, is_large: bool) -> Iterator[str]:
    if is_large:
        remark = "A row for each. Read its notes, for what is ASSUMED."
        yield from entry(8, "populations", quoted(beside(path, "populations").name), remark)
        return
    yield "        populations:"
    for name, *rest in keys:
        yield from entry(10, "- name", name.value)
        for key in rest:
            yield from (
                entry(12, key.name, key.written, key.remark)
                if key.name
                else comment(12, key.remark)
            )


def _head(projection: Projection, path: Path) -> Iterator[str]:
    populations = projection.populations
    sources = ", ".join(dict.fromkeys(one.table.source for one in populations)) or "brood tables"
    yield from comment(0, f"Written by simsalmon fit, from {sources}.")
    yield "# Values marked ASSUMED are not in the data: replace them with what you know."
    if projection.units == {1}:
        yield "# Fish are counted in the table's own unit, and so are the scores."
    else:
        units = " or ".join(f"{unit:,.0f}" for unit in sorted(projection.units))
        yield f"# The table counts in units of {units} fish."
        yield "# This file and its draws are converted to single fish, and the scores count those."
    if projection.left_out:
        yield from comment(0, f"Not fitted, and so left out: {', '.join(projection.left_out)}.")
    for statement in statements.about_all(projection):
        yield from comment(0, statement)
    yield "format: 1"
    yield from entry(0, "name", quoted(" ".join(path.stem.split())))
    remark = "The year after the last count of spawners."
    if len({one.last_year for one in populations}) > 1 and projection.long_run:
        remark = "ASSUMED: the counts end in different years, and each stands for the present."
    yield from entry(0, "first_year", projection.first_year, remark)
    yield from entry(0, "years", 40, "ASSUMED.")
    if projection.scored_years:
        yield from entry(0, "scored_years", projection.scored_years, "The others have no fish.")
    yield from entry(
        0, "trials", projection.trials, "One for each row of draws. More reuse the rows."
    )
    yield from entry(0, "seed", projection.seed)


def _covariates(projection: Projection) -> Iterator[str]:
    if projection.covariates:
        yield from ["", "covariates:"]
    for series in projection.covariates:
        yield from _covariate(series, projection.basis.log_covariate, projection.long_run)


def _covariate(series: CovariateSeries, logged: bool, long_run: bool) -> Iterator[str]:
    values = series.values
    middle, low, high, last = (
        f"{math.exp(value) if logged else value:.7g}"
        for value in (values.mean(), values.min(), values.max(), values.iloc[-1])
    )
    yield from comment(
        2, f"ASSUMED to go on varying as it did for the broods {spans(values.index)}."
    )
    yield f"  {flow(quoted(series.name))}:"
    yield f"    distribution: {'lognormal' if logged else 'normal'}"
    yield f"    value: {middle}  # Change this to ask what another future would do."
    yield from entry(4, "sd", float(values.std()))
    if logged:
        yield "    centered_on: median"
    yield from entry(4, "autocorrelation", round(series.autocorrelation, 2))
    if not long_run:
        yield f"    observed: {{{values.index[-1]}: {last}}}  # It runs on from here."
    yield f"    reference: {middle}  # The curves are written for this value: leave it."
    yield f"    # It was seen from {low} to {high}. Beyond that, its effect is extrapolated."


def _unit(projection: Projection, path: Path, is_large: bool) -> Iterator[str]:
    populations = projection.populations
    name = quoted(populations[0].name if len(populations) == 1 else "all stocks")
    yield from ["", "units:"]
    remark = "ASSUMED: they are forecast and fished together." if len(populations) > 1 else ""
    yield from entry(2, "- name", name, remark)
    yield from entry(4, "forecast", {"sd": 0.3}, "ASSUMED: the error in forecasts of the run.")
    remark = "ASSUMED: how fishing misses its target."
    yield from entry(4, "implementation", {"unit_sd": 0.15, "max_rate": 0.95}, remark)
    yield "    stocks:"
    yield from entry(6, "- name", "fitted")
    is_sampled = populations[0].posterior is not None or isinstance(
        populations[0].fit, StateSpaceFit
    )
    source = "a bootstrap" if projection.long_run and not is_sampled else "the posterior"
    remark = (
        f"Joint parameters from {source}, a row for each trial. Keep this file beside the scenario."
        " To ignore their uncertainty, replace the word draws below with a number."
    )
    yield from entry(8, "draws", quoted(beside(path, "draws").name), remark)
    yield from _recruitment(projection)
    yield from _correlation(projection, path, is_large)
    if not projection.long_run and projection.age_sd:
        yield from entry(8, "age_sd", round(projection.age_sd, 2), "As the broods' ages varied.")
    if projection.smolts:
        yield "        marine:"
        remark = (
            "As given."
            if projection.basis.marine_survival
            else "ASSUMED, and all results hang on it."
        )
        yield from entry(10, "survival", projection.survival, remark)
        yield from entry(10, "sd", 0.5, "ASSUMED.")
        yield "          centered_on: median"
        yield from entry(10, "autocorrelation", 0.5, "ASSUMED.")
        yield from entry(10, "correlation", 0.5, "ASSUMED.")


def _recruitment(projection: Projection) -> Iterator[str]:
    yield "        recruitment:"
    yield from entry(10, "centered_on", "median", "A fit on logs gives the median.")
    if projection.lag > 1:
        yield from entry(10, "lag", projection.lag, "The years from one brood to the next.")
    if not projection.long_run:
        return
    fits = [one.fit for one in projection.populations]
    remark = "Of the residuals" + ", averaged over the populations" * (len(fits) > 1) + "."
    if isinstance(fits[0], KalmanFit):
        remark = "Lasting change is in the drift of productivity, below."
    elif all((brood_gaps(fit.years) == 1).sum() < LEAST_PAIRS for fit in fits):
        remark = "ASSUMED: too few broods are successive to measure it."
    yield from entry(10, "autocorrelation", round(projection.autocorrelation, 3), remark)


def _correlation(projection: Projection, path: Path, is_large: bool) -> Iterator[str]:
    if len(projection.populations) == 1:
        return
    remark = "Of the residuals, in the order of the populations, and mended if it was impossible."
    if projection.unmeasured_pairs:
        remark += (
            f" ASSUMED for the {projection.unmeasured_pairs} pairs with under {LEAST_OVERLAP} "
            "broods in common: the mean of the other pairs, or else 0."
        )
    yield from comment(10, remark)
    if is_large:
        yield from entry(10, "correlation", quoted(beside(path, "correlation").name))
        return
    yield "          correlation:"
    yield from (f"            - {flow(row)}" for row in projection.correlation.tolist())


def _metrics(projection: Projection) -> Iterator[str]:
    remark = "Two fish."
    if projection.units == {1}:
        remark = "ASSUMED: the table counts single fish. If it is in thousands, write 0.002."
    yield from ["", "metrics:", "  - type: extirpation"]
    yield from entry(4, "threshold", 2, remark)


def _policies(projection: Projection) -> Iterator[str]:
    floor = sum(one.limit for one in projection.drawn)
    best_run = sum(one.points["smsy"] + one.points["msy"] for one in projection.drawn)
    floor, run = (float(f"{fish:.2g}") for fish in (floor, max(best_run, 2.5 * floor)))
    yield from [
        "",
        "# Policies to start from. simsalmon optimize tunes each within its search bounds.",
    ]
    yield from ["policies:", "  - type: fixed_rate"]
    yield from entry(4, "grid", {"rate": {"from": 0, "to": 0.8, "step": 0.1}})
    yield from entry(4, "search", {"rate": [0, 0.9]})
    yield from comment(
        2,
        "No fishing on a forecast under the floor, rising to max_rate at the ceiling. The limits "
        f"add up to about {shown(floor)}, and the runs at MSY to {shown(best_run)}.",
    )
    yield from ["  - type: ramp", "    min_rate: 0"]
    grid = {"floor": [floor, 2 * floor], "ceiling": [run, 2 * run], "max_rate": [0.3, 0.5, 0.7]}
    yield from entry(4, "grid", grid)
    search = {"floor": [0, run], "ceiling": [floor, 3 * run], "max_rate": [0, 0.9]}
    yield from entry(4, "search", search)
