"""What the scripts that reproduce published figures share."""

from collections.abc import Callable, Iterable
from pathlib import Path

import pandas as pd

from analysis.published import Figure, show

DATA = Path(__file__).parents[2] / "scenarios" / "data"


def published_table(name: str) -> pd.DataFrame:
    """Return one of the bundled tables."""
    return pd.read_csv(DATA / f"{name}.csv", encoding="utf-8")


def show_all(sections: dict[str, Callable[[], Iterable[Figure]]]) -> None:
    """Print a table for each section."""
    for title, figures in sections.items():
        show(title, figures())
