"""The report's findings: plain sentences, each made from the scores and their paired errors."""

import numpy as np

from simsalmon.decision.choice import ENOUGH, shortfall
from simsalmon.decision.differences import UNCLEAR, Difference
from simsalmon.decision.objective import EXTIRPATION, FAILURE, Limit
from simsalmon.decision.text import might, places_for, rounded
from simsalmon.decision.uncertainties import NAMED
from simsalmon.reporting.figures.study import NEARLY, View, title_of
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


def across_cases(views: list[View]) -> list[Sentence]:
    """Return how the choice of policy depends on the case. `views` are all those of one unit."""
    first, count = views[0], len(views)
    if count < 2:
        return []
    comparison, limited = first.comparison, any(view.limits for view in views)
    labels = first.results.policies
    within = " within the requirements" * limited
    regret = comparison.regret().loc[lambda rows: rows["unit"] == first.unit].iloc[0]
    safe = labels.index(regret["policy"])
    solved = [view for view in views if not limited or view.choice["meets_limits"]]
    unjudged = sum(not view.limits for view in views) * limited
    said = []
    for limit in first.study.limits:
        if lacking := sum(limit in view.not_judged for view in views):
            where = "this unit" if lacking == count else f"{lacking} of the {count} cases"
            said.append(_cannot_judge(first, limit, where))
    if len(solved) < count:
        said.append(f"In {count - len(solved)} of {count} cases, no policy meets the requirements.")
    if len(labels) == 1 or not solved:
        pass
    elif regret["max_regret"] == 0 and (
        not limited or regret["cases_met"] + unjudged == len(solved)
    ):
        where = f"each of the {count} cases" if len(solved) == count else "each of the others"
        unsure = sum(str(view.choice["verdict"]) == UNCLEAR for view in solved)
        doubt = f" In {unsure} of them, its lead could be chance." * (unsure > 0)
        said.append(f"In {where}, no policy catches more{within} than {_named(safe)}.{doubt}")
    else:
        said.append(f"No one policy catches the most{within} in every case.")
        kept = f" It meets them in {_cases(first, safe)}." * limited
        among = "of the policies that meet the requirements most often, " * limited
        if (most := regret["max_regret"]) > 0:
            fish = formats.number(most) if most < 10 else f"{most:,.0f}"
            said.append(
                f"If it is not known which case is true, {among}{_named(safe)} stands to lose "
                f"the least catch: at worst {fish} fish a year less than the leader, "
                f"in the case “{regret['regret_case']}”.{kept}"
            )
        else:
            said.append(f"No policy meets the requirements more often than {_named(safe)}.{kept}")
        for row in comparison.uncertainties().itertuples():
            if row.unit == first.unit:
                said.append(_changes(str(row.uncertainty), str(row.changes_choice)))
    if all(view.conservation == first.conservation for view in views):
        values = [view.mean(first.conservation)[safe] for view in views]
        low, high = (first.text(first.conservation, end(values)) for end in (min, max))
        span = f"is {low} in every case" if low == high else f"goes from {low} to {high}"
        said.append(f"Under {_named(safe)}, {title_of(first.conservation).lower()} {span}.")
    worst = max(views, key=lambda view: view.mean(EXTIRPATION)[safe])
    if lost := worst.extirpation(safe):
        said.append(f"Under {_named(safe)} in the case “{worst.case}”, {lost} {_DIE_OUT}.")
    return [_parts(text) for text in said]


def _cases(view: View, policy: int) -> str:
    """Return the cases in which a policy meets the requirements, of those that can be judged."""
    met, count = view.cases_met[policy], view.cases_judged
    judged = " in which they can be judged" * (count < len(view.results.cases))
    if count == 1:
        return f"{'the one case' if met else 'no case'}{judged}"
    if met == count:
        return ("both cases" if count == 2 else f"all {count:,} cases") + judged
    return f"{met or 'none'} of the {count:,} cases{judged}"


def _limit(view: View, limit: Limit) -> str:
    fraction = view.results.metrics[limit.metric].is_fraction
    bound = f"{limit.bound * 100:.6g}%" if fraction else f"{limit.bound:,.10g}"
    name = title_of(limit.metric)
    name = name if name == limit.metric else name[0].lower() + name[1:]
    return f"{name} at or {'below' if limit.at_most else 'above'} {bound}"


def _cannot_judge(view: View, limit: Limit, where: str) -> str:
    why = (
        "no population has a conservation limit" if limit.metric == FAILURE else "it does not apply"
    )
    return (
        f"The requirement to keep {_limit(view, limit)} cannot be judged in {where}, as {why}. "
        "No policy is known to meet it, and none is ruled out by it."
    )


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


def _changes(uncertainty: str, verdict: str) -> str:
    what = "The named case" if uncertainty in (NAMED, "cases") else f"The value of {uncertainty}"
    return {
        "yes": f"{what} changes which policy leads.",
        "no": f"{what} does not change which policy leads.",
        UNCLEAR: f"{what} may change which policy leads, but there are too few trials to tell.",
    }[verdict]


def _named(policy: int) -> str:
    return f"{_MARK}{policy}{_MARK}"


def _parts(text: str) -> Sentence:
    return [int(part) if n % 2 else part for n, part in enumerate(text.split(_MARK)) if part]


class _Findings:
    def __init__(self, view: View) -> None:
        self.view, self.metric = view, view.conservation
        self.catch, self.safety = view.mean("catch"), view.mean(view.conservation)
        self.limited = self.metric == "conservation_failure"
        self.noun = title_of(self.metric).lower()
        self.most, self.safest = view.by_catch[0], view.by_safety[0]

    def all(self) -> list[str]:
        view = self.view
        where = "this unit" if len(view.results.units) > 1 else "this case"
        first = [*(_cannot_judge(view, x, where) for x in view.not_judged), self._fisheries()]
        if len(self.catch) == 1:
            only = f"One policy was tried. Under {_named(0)}, {self._outcome(0)}."
            return [only, *first, self._within_limits(), self._elsewhere(), self._caveats()]
        return [
            *first,
            self._within_limits(),
            self._elsewhere(),
            self._most(),
            "" if view.limits else self._compromise(),
            self._safest(),
            self._unbeaten(),
            self._caveats(),
        ]

    def _state(self, p: int) -> str:
        value = self.view.text(self.metric, self.safety[p])
        if self.limited:
            return f"populations are below their limit in {value} of years"
        natural = " of natural origin" * self.metric.startswith("natural")
        return f"{value} fish{natural} spawn in an average year"

    def _outcome(self, p: int) -> str:
        fish = formats.number(self.catch[p])
        caught = f"the catch averages {fish} fish a year" if self.catch[p] else "no fish are landed"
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
            if all(view.has(f"catch.{name}") for name in outside) and self.catch[view.best]:
                theirs = np.sum([view.mean(f"catch.{name}") for name in outside], axis=0)
                if np.allclose(theirs, self.catch, rtol=1e-6, atol=0):
                    said.append("Here no other fishery lands any fish, whatever the policy.")
                else:
                    own, whole = (formats.number(x[view.best]) for x in (theirs, self.catch))
                    share = f"{own} of the {whole} fish a year"
                    said.append(f"Under {_named(view.best)}, {lands} {share}.")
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
        if self.view.limits and self.most == self.view.best:
            return f"No policy at all catches more than {_named(self.most)}."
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
        if self.view.limits and p == self.view.best:
            return f"The {best} comes from {_named(p)}.{lead}"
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

    def _within_limits(self) -> str:
        view = self.view
        if not view.limits:
            return ""
        choice, p = view.choice, view.best
        limits = " and ".join(_limit(view, limit) for limit in view.limits)
        near = self._doubts(p)
        if len(self.catch) == 1:
            return f"It {'keeps' if choice['meets_limits'] else 'does not keep'} {limits}.{near}"
        if not choice["meets_limits"]:
            return (
                f"No policy keeps {limits}. The nearest is {_named(p)}: {self._outcome(p)}.{near}"
            )
        meets = view.frontier()["meets_limits"].to_numpy()
        lead = self._lead([p, *(n for n in view.by_catch if meets[n] and n != p)], "catch")
        return (
            f"Of the policies that keep {limits}, {_named(p)} catches the most: "
            f"{self._outcome(p)}.{near}{lead}"
        )

    def _doubts(self, p: int) -> str:
        """Return which limits are too close to call, and which scores leave trials out."""
        view, trials, said = self.view, self.view.results.trials, ""
        if narrow := [x.trials_needed for x in view.verdicts(p).values() if x.narrowly]:
            needed = might(max(filter(None, narrow), default=None))
            said += " It is so near a bound that more trials could put it on the other side"
            said += f"{needed} tell." if needed else "."
        for name in dict.fromkeys(limit.metric for limit in view.limits):
            scored, title = view.scored(name), title_of(name)
            if scored[p] < trials:
                said += f" Its score for “{title}” rests on {scored[p]:,} of the {trials:,} trials."
            if count := np.count_nonzero(shortfall(scored, trials)):
                said += (
                    f" {count:,} {'policy is' if count == 1 else 'policies are'} ruled out for "
                    f"having a score for “{title}” in under {ENOUGH:.0%} of the trials."
                )
        if (other := view.near_miss) is not None:
            said += f" {_named(other)} catches more, and misses a bound only narrowly."
        return said

    def _elsewhere(self) -> str:
        """Return how the leader does in the other cases, and what does better across them."""
        view = self.view
        if not view.limits or len(view.results.cases) == 1:
            return ""
        p, other, met, count = view.best, view.robust, view.cases_met, view.cases_judged
        which = "the other requirements" if view.not_judged else "the requirements"
        said = f"{_named(p)} meets {which} in {_cases(view, p)}."
        if other != p:
            most = "" if met[other] == count else ", and no policy does in more"
            return (
                f"{'But ' * bool(view.choice['meets_limits'])}{said} {_named(other)} meets them in "
                f"{_cases(view, other)}{most}. Under it, in this case, {self._outcome(other)}."
            )
        return said + " No policy meets them in more." * (met[p] < count and len(met) > 1)

    def _caveats(self) -> str:
        said = []
        if not self.limited:
            said.append(f"No population has a conservation limit, so {self.noun} stands in for it.")
        if (trials := self.view.results.trials) == 1:
            said.append("There was only one trial, so nothing shows how much of this is chance.")
        elif trials < 30:
            said.append(f"With only {trials} trials, all of these numbers are rough.")
        return " ".join(said)
