import pytest

from analysis import life_gayeski, life_irvine, life_johnston, life_samsim, life_skagit

SECTIONS = [
    pytest.param(figures, id=f"{script.__name__}: {title}")
    for script in (life_skagit, life_gayeski, life_johnston, life_irvine, life_samsim)
    for title, figures in script.SECTIONS.items()
]


@pytest.mark.parametrize("section", SECTIONS)
def test_published_figures_reproduce(section):
    figures = list(section())
    assert figures
    assert [figure for figure in figures if not figure.passes] == []
