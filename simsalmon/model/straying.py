"""Where the strays of a stock's populations go. Arrays are (trials, populations)."""

from typing import Any, Self

import numpy as np

from simsalmon.arrays import Array, add, total
from simsalmon.model.chance import Chance, WholeFish
from simsalmon.settings.stocks import StockSettings


class Routes:
    """The share of each population's strays that reaches each of the others."""

    def __init__(self, stock: StockSettings, chance: Chance) -> None:
        self._chance, self._matrix = chance, None
        named, width = stock.straying.to if stock.straying else {}, len(stock.labels)
        if width > 1 and (named or isinstance(chance, WholeFish)):
            column = {label: index for index, label in enumerate(stock.labels)}
            self._matrix = matrix = 1 - np.eye(width)
            for source, shares in named.items():
                matrix[column[source]] = [shares.get(label, 0.0) for label in column]
            matrix /= matrix.sum(axis=1, keepdims=True)

    def __deepcopy__(self, memo: Any) -> Self:
        return self

    def arrivals(self, strays: Array, event: str, year: int) -> Array:
        """Return the strays that arrive in each stream, given those that leave each."""
        if self._matrix is None:
            return np.maximum(total(strays)[:, None] - strays, 0.0) / (strays.shape[1] - 1)
        if isinstance(self._chance, WholeFish):
            parts = self._chance.divide(strays, dict(enumerate(self._matrix.T)), event, year)
            return np.stack([total(part) for part in parts.values()], axis=1)
        return add(strays[:, [source]] * shares for source, shares in enumerate(self._matrix))
