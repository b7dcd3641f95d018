"""The findings that hold whatever limits the reader sets, made from the scores and their errors.

The page's script says which policy is best within the limits, and what holds across the cases.
"""

import numpy as np

from simsalmon.decision.choice import shortfall
from simsalmon.decision.differences import UNCLEAR, Difference
from simsalmon.decision.text import places_for, rounded
from simsalmon.reporting.figures.study import NEARLY, View, noun_of, title_of
from simsalmon.tables import formats

#: Stands on each side of a policy's index in a sentence. No label in a results file can hold it.
_MARK = "\0"
_ONE, _SEVERAL = ("it", "that fishery lands"), ("them", "those fisheries land")
_DIE_OUT = "of populations die out (extirpation)"
#: Text, and the indices of the policies that it names.
Sentence = list[str | int]


def findings(view: View) -> list[Sentence]:
    """Return what a reader should know first about one case and unit."""
    return [_parts(text) for text in _Findings(view).all() if text]


def opening_choice(view: View) -> Sentence:
    """Return the choice within the limits that the report was made with, for want of the script."""
    limits = " and ".join(map(str, view.limits))
    said = "The most catch with {} comes from {}."
    if not view.choice["meets_limits"]:
        said = "No policy has {}. The nearest is {}."
    lost = view.extirpation(view.best)
    return _parts(said.format(limits, _named(view.best)) + f" But {lost} {_DIE_OUT}." * bool(lost))


def _listed(fisheries: list[str]) -> str:
    *others, last = (f"“{name}”" for name in fisheries)
    return f"the fisheries {', '.join(others)} and {last}" if others else f"the fishery {last}"


def size_of(gap: Difference, is_fraction: bool) -> str:
    """Return the size of a difference and any interval, to the digits that the interval allows."""
    scale, units = (100, "percentage points") if is_fraction else (1, "fish a year")
    size, margin = abs(gap.difference) * scale, (gap.high - gap.difference) * scale
    if not margin > 1e-9 * size:
        return f"{f'{size:.1f}' if is_fraction and size >= 1 else formats.number(size)} {units}"
    places = places_for(size, margin)
    middle, low, high = (rounded(size + step, places) for step in (0, -margin, margin))
    if not round(size, places):
        middle = f"less than {rounded(10.0**-places, places)}"
    ends = f" (95% interval: {low} to {high})".replace("-", "\N{MINUS SIGN}")
    return f"{middle} {units}{ends * (low != high)}"


def _named(policy: int) -> str:
    return f"{_MARK}{policy}{_MARK}"


def _parts(text: str) -> Sentence:
    return [int(part) if n % 2 else part for n, part in enumerate(text.split(_MARK)) if part]


class _Findings:
    def __init__(self, view: View) -> None:
        self.view, self.metric = view, view.conservation
        self.catch, self.safety = view.mean("catch"), view.mean(view.conservation)
        self.limited = self.metric == "conservation_failure"
        self.noun = noun_of(self.metric)
        self.most, self.safest = view.by_catch[0], view.by_safety[0]

    def all(self) -> list[str]:
        first = [self._fisheries(), *map(self._objective, self.view.study.leading)]
        if len(self.catch) == 1:
            only = f"One policy was tried. Under {_named(0)}, {self._outcome(0)}."
            return [only, *first, self._caveats()]
        trade_off = [self._most(), self._compromise(), self._safest(), self._unbeaten()]
        return [*first, *trade_off, self._caveats()]

    def _objective(self, name: str) -> str:
        """Return the range of one of the scenario's own objectives, from its best to its worst."""
        view = self.view
        if not view.has(name) or shortfall(view.scored(name), view.results.trials).all():
            return ""
        values = np.where(
            shortfall(view.scored(name), view.results.trials), np.nan, view.mean(name)
        )
        ends = [int(np.nanargmax(values)), int(np.nanargmin(values))]
        best, worst = ends if view.results.metrics[name].better == "higher" else ends[::-1]
        first, last = (view.text(name, values[p]) for p in (best, worst))
        if first == last:
            return f"{title_of(name)}: {first}, whatever the policy."
        span = f"from {first} under {_named(best)}, to {last} under {_named(worst)}"
        lost = view.extirpation(best)
        return f"{title_of(name)}: {span}." + f" Under the first, {lost} {_DIE_OUT}." * bool(lost)

    def _state(self, p: int) -> str:
        value = self.view.text(self.metric, self.safety[p])
        if self.limited:
            return f"populations are below their limit in {value} of years"
        natural = " of natural origin" * self.metric.startswith("natural")
        return f"{value} fish{natural} spawn in an average year"

    def _outcome(self, p: int) -> str:
        fish = formats.number(self.catch[p])
        caught = f"the catch averages {fish} fish a year" if self.catch[p] else "no fish are landed"
        if median := self.view.far_medians[p]:
            caught += f" (but only {median} in the median trial)"
        return f"{caught}, and {self._state(p)}{self._lost(p)}"

    def _lost(self, p: int) -> str:
        lost = self.view.extirpation(p)
        return f", but {lost} {_DIE_OUT}" if lost else ""

    def _gap(self, one: int, other: int, metric: str) -> Difference:
        view, labels = self.view, self.view.results.policies
        pair = labels[one], labels[other]
        return view.comparison.difference(*pair, metric, view.case, view.unit, picked=True)

    def _fisheries(self) -> str:
        """Return what the policies' targets leave out."""
        view, said = self.view, []
        fisheries = view.study.worlds.fisheries(view.case, view.unit)
        if outside := [one.name for one in fisheries if not one.under_policy]:
            it, lands = _SEVERAL if len(outside) > 1 else _ONE
            said.append(f"The policies do not control {_listed(outside)}, but catch includes {it}.")
            if all(view.has(f"catch.{name}") for name in outside) and self.catch[self.most]:
                theirs = np.sum([view.mean(f"catch.{name}") for name in outside], axis=0)
                if np.allclose(theirs, self.catch, rtol=1e-6, atol=0):
                    said.append("Here no other fishery lands any fish, whatever the policy.")
                else:
                    own, whole = (formats.number(x[self.most]) for x in (theirs, self.catch))
                    share = f"{own} of the {whole} fish a year"
                    said.append(f"Under {_named(self.most)}, {lands} {share}.")
        if marked := [x.name for x in fisheries if x.under_policy and x.rate_of == "marked"]:
            said.append(f"In {_listed(marked)}, a target is a share of the marked fish only.")
        return " ".join(said)

    def _lead(self, ranked: list[int], metric: str) -> str:
        """Return a warning if the lead of the first policy over any other is not sure."""
        first, *others = ranked
        for other in others if self.view.results.trials > 1 else ():
            verdict = self._gap(first, other, metric).verdict
            if verdict == "the same":
                return f" {_named(other)} does just as well on that."
            if verdict == UNCLEAR:
                doubt = "could be chance: there are too few trials to tell"
                return f" Its lead over {_named(other)} {doubt}."
        return ""

    def _most(self) -> str:
        if not self.catch.any():
            return "No policy lands any fish."
        lead = self._lead(self.view.by_catch, "catch")
        return f"The most catch comes from {_named(self.most)}: {self._outcome(self.most)}.{lead}"

    def _compromise(self) -> str:
        p = self.view.compromise
        if p in (self.most, self.safest):
            return ""
        loss, gain = (self._gap(p, self.most, metric) for metric in ("catch", self.metric))
        doubt = " That gain could be chance." * (gain.verdict == UNCLEAR)
        return (
            f"The safest policy that keeps {NEARLY:.0%} of that catch is {_named(p)}. It gives up "
            f"{size_of(loss, False)}, and {'lowers' if self.limited else 'raises'} "
            f"{self.noun} by {size_of(gain, self.limited)}{self._lost(p)}.{doubt}"
        )

    def _safest(self) -> str:
        p = self.safest
        if (self.safety == self.safety[p]).all():
            return f"The policies do not differ in {self.noun}: under each, {self._state(p)}."
        lead = self._lead(self.view.by_safety, self.metric)
        best = f"{'lowest' if self.limited else 'highest'} {self.noun}"
        if p == self.most and self.catch.any():
            return f"It also has the {best}, so among these policies there is no trade-off.{lead}"
        return f"The {best} comes from {_named(p)}: {self._outcome(p)}.{lead}"

    def _unbeaten(self) -> str:
        rows = self.view.frontier()
        beaten = int((~rows["unbeaten"]).sum())
        unsure = int((~rows["unbeaten"] & ~rows["clearly"]).sum())
        if not beaten:
            return f"No policy beats another on both catch and {self.noun}."
        doubt = f" For {unsure:,} of them, that could be chance." if unsure else ""
        return (
            f"{beaten:,} of the {len(rows):,} policies {'is' if beaten == 1 else 'are'} beaten: "
            f"another does better on catch or on {self.noun}, and no worse on the other."
            + (" That could be chance." if unsure == beaten else doubt)
        )

    def _caveats(self) -> str:
        said = []
        if not self.limited:
            said.append(f"No population has a conservation limit, so {self.noun} stands in for it.")
        if (trials := self.view.results.trials) == 1:
            said.append("There was only one trial, so nothing shows how much of this is chance.")
        elif trials < 30:
            said.append(f"With only {trials} trials, all of these numbers are rough.")
        return " ".join(said)
