"""Fits in words and tables: as text for a terminal of 80 columns, or as a page."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from simsalmon.estimation.bayes.hierarchical import HierarchicalFit
from simsalmon.estimation.bayes.state_space import StateSpaceFit
from simsalmon.estimation.fitting.plots import figures_of
from simsalmon.estimation.fitting.stock import Quantity, StockFit
from simsalmon.estimation.pages import Page, Part, Table, as_lines, title_for
from simsalmon.estimation.recruitment.estimate import percentile_interval
from simsalmon.estimation.recruitment.kalman import KalmanFit
from simsalmon.estimation.text import shown

#: More stocks than this get a line each, not a block.
_MOST_IN_FULL = 3
_LABELS = {"smsy": "Smsy", "umsy": "Umsy", "sgen": "Sgen", "msy": "MSY"}
#: A page draws no more stocks than this.
_MOST_DRAWN = 30
_MEANINGS = (
    "Productivity is the recruits from each spawner when spawners are few. Smsy is the number of "
    "spawners that gives the largest catch that can be kept up. That catch is MSY, and its harvest "
    "rate is Umsy. Sgen is the number that would rebuild to Smsy in one generation with no fishing."
)
Block = list[str | Table]


def describe(
    stocks: Sequence[StockFit],
    curve: str,
    region: HierarchicalFit | None,
    ranking: pd.DataFrame | None,
) -> str:
    """Return the summary of all the stocks."""
    blocks: list[Block]
    if len(stocks) <= _MOST_IN_FULL:
        blocks = [list(_in_full(one)) for one in stocks]
    else:
        blocks = [[f"The {curve} curve. For intervals, add --format csv.", _overview(stocks)]]
        compared = {one.stock: one.comparison for one in stocks if one.comparison is not None}
        if compared:
            deltas = pd.DataFrame(
                {name: t.set_index("curve")["delta"] for name, t in compared.items()}
            )
            blocks.append(["AICc above that of the best curve:", _frame(deltas.T.round(1))])
    blocks += _about_all(stocks, region, ranking)
    return "\n\n".join("\n".join(as_lines(block)) for block in blocks)


def page(
    stocks: Sequence[StockFit],
    curve: str,
    region: HierarchicalFit | None,
    ranking: pd.DataFrame | None,
    notes: Sequence[str],
) -> Page:
    """Return the summary with each stock's figures."""
    sections: dict[str, list[Part]] = {}
    if len(stocks) > _MOST_IN_FULL:
        sections["All stocks"] = [_overview(stocks)]
    if len(stocks) > _MOST_DRAWN:
        sections["All stocks"].append(f"The first {_MOST_DRAWN} follow. Fit fewer to see others.")
    for one in stocks[:_MOST_DRAWN]:
        heading, *parts = _in_full(one)
        sections[str(heading)] = [*figures_of(one), *parts]
    about_all = [part for block in _about_all(stocks, region, ranking) for part in block]
    sections["Reading the estimates"] = [_MEANINGS, *about_all]
    lead = (
        f"The {curve} curve was fitted to the spawners and recruits of past broods. "
        f"Intervals have a coverage of {stocks[0].basis.level:.0%}."
    )
    title = title_for([one.stock for one in stocks])
    return Page(title, "Stock-recruitment fit", lead, sections, notes)


def _about_all(
    stocks: Sequence[StockFit], region: HierarchicalFit | None, ranking: pd.DataFrame | None
) -> list[Block]:
    basis = stocks[0].basis
    blocks: list[Block] = []
    if any(one.reference_points for one in stocks):
        at = f", at a marine survival of {basis.marine_survival:g}" if basis.marine_survival else ""
        blocks.append([f"Reference points are those of the {basis.centered_on} curve{at}."])
    if region is not None and ranking is not None:
        blocks.append(list(_region(region, stocks[0].survival, basis.level)))
        columns = ["dic", "waic", "aicc", "r_hat", "effective_draws", "divergences"]
        blocks.append([_frame(ranking.set_index("curve")[columns])])
    return blocks


def _frame(table: pd.DataFrame, indent: str = "") -> Table:
    rows = [[f"{indent}{name}", *map(shown, values)] for name, *values in table.itertuples()]
    return Table([[indent, *table.columns], *rows])


def _intervals(quantities: dict[str, Quantity], level: float, middle: str) -> Table:
    tail = 50 * (1 - level)
    header = ["", middle, f"{tail:.4g}%", f"{100 - tail:.4g}%"]
    rows = [[f"  {_LABELS.get(k, k)}", *map(shown, values)] for k, values in quantities.items()]
    return Table([header, *rows])


def _in_full(one: StockFit) -> Iterator[str | Table]:
    if (fit := one.estimate) is None:
        yield f"{one.stock}: not fitted."
        return
    yield f"{one.stock}: {fit.curve} curve, {fit.n} broods, {fit.years[0]}-{fit.years[-1]}"
    yield _intervals(one.parameters | one.reference_points, one.basis.level, "estimate")
    if fit.covariate is not None:
        name = one.table.covariate_name or "the covariate"
        name = f"ln({name})" if one.basis.log_covariate else name
        yield f"  The curve is given at the mean of {name}, {shown(fit.covariate.mean())}."
    if isinstance(fit, KalmanFit):
        first = shown(fit.history["productivity"].iloc[0])
        yield f"  The curve is that of {fit.years[-1]}. Productivity was {first} in {fit.years[0]}."
    if isinstance(fit, StateSpaceFit):
        yield from _sampling(fit)
    if one.checks:
        yield ""
        rows = [
            [f"  {check.name}", shown(check.statistic), f"{check.p_value:.3f}", "!" * check.fails]
            for check in one.checks
        ]
        yield Table([["  Residuals", "statistic", "p", ""], *rows])
    if one.comparison is not None:
        yield ""
        table = one.comparison.set_index("curve").round({"delta": 2, "weight": 3})
        columns = ["productivity", "capacity", "aicc", "delta", "weight"]
        yield _frame(table[columns], "  ")


def _sampling(fit: StateSpaceFit) -> Iterator[str]:
    r_hat, draws, diverged = fit.convergence
    yield "  Estimates are posterior medians, from the state-space fit."
    if "drift_sd" in fit.posterior:
        last = shown(fit.productivity * np.exp(fit.states.drift.iloc[:, -1].median()))
        yield f"  The curve is the record's average. Productivity was {last} in {fit.years[-1]}."
    verdict = "NOT CONVERGED" if fit.convergence.faults else "Converged"
    yield f"  {verdict}: R-hat {r_hat:.3f}, {draws:,.0f} effective draws, {diverged} divergences."
    yield from ["", "  Priors, each cut to its parameter's range. Change one with --prior."]
    yield from (f"    {name}={prior}" for name, prior in fit.priors.items())


def _overview(stocks: Sequence[StockFit]) -> Table:
    table = pd.DataFrame([one.row() for one in stocks]).set_index("stock")
    names = ["n", "productivity", "capacity", "sd", "covariate_effect", "autocorrelation"]
    names += ["drift_sd", "smsy", "umsy"]
    table = table[[name for name in names if name in table]]
    small = dict.fromkeys(("sd", "covariate_effect", "autocorrelation", "drift_sd", "umsy"), 2)
    short = {"covariate_effect": "effect", "autocorrelation": "lag 1", "drift_sd": "drift"}
    return _frame(table.round(small).rename(columns=_LABELS | short))


def _region(region: HierarchicalFit, survival: float | None, level: float) -> Iterator[str | Table]:
    unmeasured = region.predictive(survival)
    tables = {"The region": region.regional, "An unmeasured stream": unmeasured}
    for title, table in tables.items():
        yield f"{title}{', with fish per km' if region.per_km else ''}:"
        quantities = {
            name: (float(np.median(values)), *percentile_interval(values, level))
            for name, values in table.items()
        }
        yield _intervals(quantities, level, "median")
    if survival is not None:
        yield f"  {(unmeasured['umsy'] == 0).mean():.0%} of such streams can sustain no harvest."
