"""Each figure of the replication scripts, under a test that is named for what it is held to."""

import ast
from functools import cache
from pathlib import Path

import pytest

import simsalmon
from analysis.replications import (
    gayeski_life_cycles,
    gayeski_runs,
    irvine,
    johnston,
    korman_tompkins,
    korman_tompkins_streams,
    life_samsim,
    skagit,
)
from simsalmon import estimation, metrics

SCRIPTS = korman_tompkins, korman_tompkins_streams, johnston, skagit, irvine
SCRIPTS += gayeski_runs, gayeski_life_cycles, life_samsim
SECTIONS = [section for script in SCRIPTS for section in script.SECTIONS.values()]
LONG = (
    johnston.monte_carlo,
    gayeski_runs.schnute_kronlund,
    gayeski_runs.posteriors,
    *korman_tompkins.SECTIONS.values(),
)
#: The number of published figures that each section misses, as docs/validation reports them.
MISSES = {
    korman_tompkins.figure_2: 3,
    korman_tompkins_streams.regional: 1,
    johnston.monte_carlo: 4,
    skagit.ricker: 1,
    skagit.beverton_holt: 3,
    skagit.table_9: 1,
    skagit.table_10: 5,
    irvine.curves: 3,
    irvine.limits: 1,
    irvine.mark_recapture: 4,
    irvine.extinction: 1,
    gayeski_runs.likelihoods: 6,
    gayeski_runs.ricker: 1,
    gayeski_runs.schnute_kronlund: 4,
    gayeski_life_cycles.equilibria: 5,
    gayeski_life_cycles.chum: 2,
}


def each_of(sections):
    cases = [
        pytest.param(
            section,
            id=f"{section.__module__.rpartition('.')[2]}.{section.__name__}",
            marks=[pytest.mark.slow] * (section in LONG),
        )
        for section in sections
    ]
    return pytest.mark.parametrize("section", cases)


@cache
def figures_of(section):
    """Return the figures that the paper is said to agree with or lacks, and the misses."""
    figures = list(section())
    missed = [f for f in figures if f.published is not None and f.calculated is not None]
    return [f for f in figures if f not in missed], missed


@each_of(SECTIONS)
def test_figures_match_the_paper_or_where_it_prints_none_an_independent_calculation(section):
    figures, missed = figures_of(section)
    assert figures
    assert [figure for figure in figures if not figure.passes] == []
    assert len(missed) == MISSES.get(section, 0)


@each_of(MISSES)
def test_our_own_calculation_is_accepted_where_the_paper_differs(section):
    _, missed = figures_of(section)
    assert [figure for figure in missed if not figure.is_near(figure.calculated)] == []
    assert [figure for figure in missed if figure.is_near(figure.published)] == []


def test_the_scripts_import_public_names_only():
    packages = simsalmon, estimation, metrics
    public = {(package.__name__, name) for package in packages for name in [None, *package.__all__]}
    public |= {("simsalmon", "estimation"), ("simsalmon", "metrics")}
    imported = [
        (node.module, alias.name) if isinstance(node, ast.ImportFrom) else (alias.name, None)
        for script in Path(johnston.__file__).parent.glob("*.py")
        for node in ast.walk(ast.parse(script.read_text(encoding="utf-8")))
        if isinstance(node, ast.Import | ast.ImportFrom)
        for alias in node.names
    ]
    ours = {(module, name) for module, name in imported if module.startswith("simsalmon")}
    assert ours
    assert ours - public == set()
