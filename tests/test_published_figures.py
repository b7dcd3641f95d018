import pytest

from analysis.replications import (
    fits_coho_streams,
    fits_gayeski,
    fits_irvine,
    fits_johnston,
    fits_skagit,
    life_gayeski,
    life_irvine,
    life_johnston,
    life_samsim,
    life_skagit,
)

LONG = fits_johnston.monte_carlo, fits_gayeski.schnute_kronlund
FITS = fits_johnston, fits_skagit, fits_irvine, fits_gayeski
LIFE_HISTORIES = life_skagit, life_gayeski, life_johnston, life_irvine, life_samsim
SECTIONS = [
    pytest.param(
        figures, id=f"{script.__name__}: {title}", marks=[pytest.mark.slow] * (figures in LONG)
    )
    for script in (*FITS, *LIFE_HISTORIES)
    for title, figures in script.SECTIONS.items()
]


@pytest.mark.parametrize("section", SECTIONS)
def test_published_figures_reproduce(section):
    figures = list(section())
    assert figures
    assert [figure for figure in figures if not figure.passes] == []


def test_regional_harvest_rates_reproduce_but_for_the_one_known_miss():
    missed = [figure.name for figure in fits_coho_streams.regional() if not figure.passes]
    assert missed == ["Commonest Umsy at survival 0.1"]
