"""Choosing the columns that together are each year's catch, and naming those left over."""

from collections.abc import Iterator

import numpy as np

from simsalmon.arrays import Array
from simsalmon.errors import InputError
from simsalmon.tables.broods.ages import looks_like_age
from simsalmon.tables.broods.fisheries import are_apart, can_be_added, is_total_of
from simsalmon.tables.broods.headers import is_derived, word_set, words
from simsalmon.tables.broods.panel import Column, Panel, agree
from simsalmon.tables.broods.sources import option
from simsalmon.tables.broods.table import spans

_ON_THE_WAY = word_set("route enroute migration passage")
_NOT_FISH = word_set(
    "n sample samples sampled aged scales sst pdo npgo temperature discharge effort cpue index "
    "releases released eggs fecundity"
)


def joined(columns: list[Column]) -> str:
    """Return columns as they are given to --columns."""
    return "+".join(map(str, columns))


def summed(panel: Panel, columns: list[Column]) -> Array:
    """Return the sum of some columns, as a clue in which a blank is 0."""
    return np.nansum([np.zeros(len(panel.keys)), *map(panel.hint, columns)], axis=0)


class Catch:
    """The `parts` to add for a year's catch and losses, and those that a total `covers`.

    Raises:
        InputError: Neither names nor numbers tell whether some columns count the same fish.
    """

    def __init__(self, panel: Panel) -> None:
        self.panel = panel
        self.notes: list[str] = []
        self.covered: list[Column] = []
        self.parts = list(panel.candidates("catch"))
        if "catch" in panel.chosen or not self.parts:
            return
        losses = panel.candidates("loss")
        self.parts += losses
        self._fish = {c: panel.hint(c) for c in self.parts + panel.candidates("total")}
        self._sizes = {column: np.nansum(fish) for column, fish in self._fish.items()}
        self._drop_summed()
        self._drop_included(losses)
        caught = [column for column in self.parts if column not in losses]
        lost = [column for column in self.parts if column in losses]
        if len(caught) > 1 and not can_be_added([column.label for column in caught]):
            whole = [c for c in panel.candidates("total") if self._error(c, caught) < np.inf]
            if not whole:
                raise self._unsettled(caught, lost)
        on_the_way = {bool(_ON_THE_WAY & set(words(column.label))) for column in lost}
        if len(lost) > len(on_the_way):  # Deaths on the way and in fisheries are two things.
            raise self._unsettled(lost, caught)
        for total in panel.candidates("total") if len(caught) > 1 else []:
            if self._error(total, caught) < np.inf and total.source == caught[0].source:
                with_losses = self._error(total, self.parts) < self._error(total, caught)
                self._cover(self.parts if with_losses else caught)
                self.parts.insert(0, total)
                break

    def _cover(self, columns: list[Column]) -> None:
        self.covered += columns
        self.parts = [column for column in self.parts if column not in columns]

    def _error(self, total: Column, parts: list[Column]) -> float:
        """Return how far a total is from a sum, or infinity if it is more than rounding."""
        whole, added = self._fish[total], np.nansum([self._fish[c] for c in parts], axis=0)
        return float(np.nansum(np.abs(whole - added))) if agree(whole, added) else np.inf

    def _drop_summed(self) -> None:
        """Leave out the columns that another is seen to be the sum of, subtotals first."""
        for total in sorted(self.parts, key=self._sizes.__getitem__):
            rest = [c for c in self.parts if c != total and not are_apart(c.label, total.label)]
            rest = [c for c in rest if self._sizes[c] <= self._sizes[total]]
            runs = [rest[a:b] for a in range(len(rest)) for b in range(len(rest), a + 1, -1)]
            errors = [self._error(total, parts) for parts in runs]
            if total in self.parts and min(errors, default=np.inf) < np.inf:
                self._cover(runs[np.argmin(errors)])

    def _drop_included(self, losses: list[Column]) -> None:
        """Leave out the columns that a total claims by its name, if it is big enough for them."""
        for total in sorted(self.parts, key=self._sizes.__getitem__):
            rest = [c for c in self.parts if c != total and c not in losses]
            rest = [c for c in rest if is_total_of(total.label, c.label)]
            if total not in self.parts or not rest:
                continue
            apart = can_be_added([column.label for column in rest])
            least = (
                summed(self.panel, rest) if apart else np.fmax.reduce([*map(self.panel.hint, rest)])
            )
            whole = self.panel.hint(total)
            if np.sum(1.02 * whole < least) <= 0.1 * np.sum(whole > 0):
                self._cover(rest)
                self.notes.append(
                    f"Warning: {total} was taken to include {', '.join(map(str, rest))}. If it "
                    f"does not, add {option('catch', joined([*self.parts, *rest]))}."
                )

    def _unsettled(self, rivals: list[Column], others: list[Column]) -> InputError:
        names = list(map(str, rivals))
        most = max(rivals, key=self._sizes.__getitem__)
        fix = (
            f"Choose one, as in {option('catch', joined([most, *others]))}.\n"
            f"If they are parts of one count, add them: {option('catch', joined(self.parts))}."
        )
        if len(set(names)) < len(names):
            names = [f"{column} in {column.source.place}" for column in rivals]
            fix = "Give just one of those tables, or give the columns different names."
        return InputError(f"the catch could be {' or '.join(names)}.", fix, self.panel.place)

    def remarks(self) -> Iterator[str]:
        """Yield what the user should know if these parts are used."""
        yield from self.notes
        fish = [
            self.panel.hint(Column(c.source, (name,))) for c in self.parts for name in c.headers
        ]
        names = [name for column in self.parts for name in column.headers]
        some = (np.array(fish) > 0).any(axis=0)
        for name, values in zip(names, fish, strict=True):
            if (gaps := some & np.isnan(values)).any():
                yield (
                    f"Warning: {name} has no number in {spans(set(self.panel.years[gaps]))}, so "
                    "the run is not known then. If there were no such fish, write 0."
                )

    def left_over(self, spawners: Array) -> Iterator[str]:
        """Yield a warning of each unused column that may hold more of the run's fish."""
        panel, caught = self.panel, summed(self.panel, self.parts)
        taken = [*panel.used.values(), *self.covered, *(a.column for a in panel.age_families())]
        used = {(column.source, name) for column in taken for name in column.headers}
        whole = not (caught % 1).any() and not (np.nan_to_num(spawners) % 1).any()
        least = 0.002 * min(np.nan_to_num(spawners).mean(), caught.mean())
        found = []
        for source in panel.sources:
            keys = [*source.stock_headers, *(source.year or ())[1:]]
            keys += [name for role in panel.chosen for name in source.named(role)]
            for header in source.headers:
                role, label = source.roles.get(header), source.label(header)
                if (source, header) in used or header in keys or looks_like_age(header):
                    continue
                values = panel.hint(column := Column(source, (header,)))
                fish = values[values > 0]
                if role in (None, "total") and (
                    is_derived(label)
                    or _NOT_FISH & set(words(header))
                    or fish.sum() < least * len(fish)
                    or not (fish > 1).any()
                    or (whole and np.mean(fish % 1 > 0) > 0.5 and np.median(fish) < 100)
                ):
                    continue
                if role in (None, "total", "catch", "loss") and fish.size:
                    found.append(column)
        known = [spawners, caught, spawners + caught]
        found = [c for c in found if not any(agree(panel.hint(c), fish) for fish in known)]
        if found and not any(agree(summed(panel, found), fish) for fish in known[:2]):
            yield (
                f"Warning: the run leaves out {', '.join(map(str, found))}. If those are more of "
                f"its fish, add {option('catch', joined([*self.parts, *found]))}."
            )
