"""The settings that each case of a run used, read without running any stored code."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from pydantic import BaseModel

from simsalmon.curves.stock_recruit import Curve
from simsalmon.errors import InputError
from simsalmon.results import Results
from simsalmon.scenario import Scenario
from simsalmon.settings.case import CaseSettings


class Fishery(NamedTuple):
    """What a reader must know of a fishery to make sense of a policy's target."""

    name: str
    under_policy: bool
    rate_of: str


class Worlds:
    """The cases of a run.

    Attributes:
        settings: Those of each case, by label. There are none if they need a user's stored code.
        as_written: The first case that equals the scenario as written, if one does.
    """

    def __init__(self, results: Results) -> None:
        self._document = results.document
        keys = {k: v for k, v in self._document.items() if k not in ("policies", "metrics")}
        try:
            cases = [c for c in Scenario.from_document(keys).cases if c.name in results.cases]
        except InputError:
            cases = []
        self.cases = {case.name: case for case in cases}
        self.settings: dict[str, CaseSettings] = {case.name: case.settings for case in cases}
        unchanged = [name for name, own in (keys.get("cases") or {}).items() if not own]
        equal = (case.name for case in cases if same(case.settings, case.base))
        self.as_written = next(equal, next((x for x in unchanged if x in results.cases), None))

    def fisheries(self, case: str, unit: str) -> list[Fishery]:
        """Return a unit's fisheries in a case, or as they are written if it has no settings."""
        if case in self.settings:
            own = next(one for one in self.settings[case].units if one.name == unit)
            return [Fishery(x.name, x.under_policy, x.rate_of) for x in own.fisheries]
        return [
            Fishery(
                str(x.get("name")),
                x.get("rate") is None and x.get("quota") is None,
                x.get("rate_of", "natural"),
            )
            for one in self._document.get("units") or ()
            if str(one.get("name")) == unit
            for x in one.get("fisheries") or ()
        ]


def same(one: Any, other: Any) -> bool:
    """Say whether two settings have one value, be it written out or left to its default."""
    if one is other:
        return True
    if isinstance(one, BaseModel | Curve) or isinstance(other, BaseModel | Curve):
        return type(one) is type(other) and same(_keys(one), _keys(other))
    if isinstance(one, Mapping) and isinstance(other, Mapping):
        return one.keys() == other.keys() and all(same(one[key], other[key]) for key in one)
    if isinstance(one, list | tuple) and isinstance(other, list | tuple):
        return len(one) == len(other) and all(map(same, one, other))
    return bool(np.array_equal(one, other))


def _keys(block: BaseModel | Curve) -> Mapping[str, Any]:
    if isinstance(block, Curve):
        return block.parameters
    return {key: getattr(block, key) for key in type(block).model_fields}
