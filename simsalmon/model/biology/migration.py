"""The way upstream: deaths on the way, and strays that reach other streams."""

import numpy as np

from simsalmon.arrays import Array, Numbers, add, is_exactly, total
from simsalmon.model.biology.sampling import DemographicSampling, ExactShares
from simsalmon.model.biology.state import MARKED, NATURAL, Fish, Flows, StockState, put
from simsalmon.model.environment.environment import Shared
from simsalmon.model.environment.noise import LognormalError
from simsalmon.model.environment.values import Values
from simsalmon.settings.stocks import StockSettings


class UpstreamLoss(Shared):
    """The share of a stock's adults that die between the fisheries and the spawning grounds."""

    def __init__(self, values: Values) -> None:
        upstream = values.within("upstream")
        own = values.by_population(values.blocks[0].populations)
        self._loss = own.in_place_of("upstream_loss", upstream.of("loss"))
        self._noise = LognormalError(upstream, ["sd"], "upstream")
        self._applies = upstream.has("loss") or own.has("upstream_loss")
        self.changing = self._loss.changing

    def passing(self, year: int | None) -> Numbers:
        """Return the share that survives, without noise. No year means as written."""
        return 1 - self._loss.at(year)

    def kill(self, sampling: ExactShares, state: StockState, flows: Flows, year: int) -> None:
        """Take the year's losses from the returning adults."""
        if not self._applies:
            return
        loss = np.minimum(self._noise.applied(self._loss.at(year), year), 1.0)
        for fish_class, fish in state.returning.items():
            dead = sampling.take(fish, loss, fish_class.event("upstream"), year)
            flows.remove("upstream_loss", state.returning, fish_class, dead)


class OutsideStrays(Shared):
    """Hatchery fish from elsewhere, which join a stock's spawners."""

    def __init__(self, values: Values) -> None:
        own = values.by_population(values.blocks[0].populations).within("outside_strays")
        self._fish, self._success = own.of("fish"), own.of("relative_success")

    def arrive(self, sampling: ExactShares, state: StockState, flows: Flows, year: int) -> None:
        """Count the year's strays, and the natural spawners that they are worth."""
        fish = sampling.rounded(state.spread(self._fish.at(year)))
        for fate in ("outside_strays", "strays_in", "escapement"):
            flows.add(fate, fish, MARKED)
        flows.add("effective_outside_strays", fish * self._success.at(year), MARKED)


class Routes(Shared):
    """The share of each population's strays that reaches each of the others."""

    def __init__(self, stock: StockSettings, sampling: ExactShares) -> None:
        self._sampling, self._matrix = sampling, None
        named, width = stock.straying.to if stock.straying else {}, len(stock.labels)
        if width > 1 and (named or isinstance(sampling, DemographicSampling)):
            column = {label: index for index, label in enumerate(stock.labels)}
            self._matrix = matrix = 1 - np.eye(width)
            for source, shares in named.items():
                matrix[column[source]] = [shares.get(label, 0.0) for label in column]
            matrix /= matrix.sum(axis=1, keepdims=True)

    def arrivals(self, strays: Array, event: str, year: int) -> Array:
        """Return the strays that arrive in each stream, given those that leave each."""
        if self._matrix is None:
            return np.maximum(total(strays)[..., None] - strays, 0.0) / (strays.shape[-1] - 1)
        if isinstance(self._sampling, DemographicSampling):
            parts = self._sampling.divide(strays, dict(enumerate(self._matrix.T)), event, year)
            return np.stack([total(part) for part in parts.values()], axis=-1)
        return add(strays[..., [source]] * shares for source, shares in enumerate(self._matrix))


def stray(
    sampling: ExactShares, state: StockState, flows: Flows, rate: Numbers, natural: bool, year: int
) -> Fish:
    """Take the natural or the hatchery fish that stray from their streams, and return them."""
    strays = {}
    for fish_class, fish in state.returning.items():
        if (fish_class.origin == NATURAL) == natural and not is_exactly(rate, 0):
            strays[fish_class] = sampling.take(fish, rate, fish_class.event("straying"), year)
            flows.remove("strays_out", state.returning, fish_class, strays[fish_class])
    return strays


def arrive(routes: Routes, state: StockState, flows: Flows, strays: Fish, year: int) -> None:
    """Add strays to the spawners of the streams that they reach."""
    for fish_class, leaving in strays.items():
        arriving = routes.arrivals(leaving, f"route of {fish_class.event()}", year)
        flows.add("strays_in", arriving, fish_class.origin)
        put(state.returning, fish_class, arriving)
