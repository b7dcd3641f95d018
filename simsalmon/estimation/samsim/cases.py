"""The rows of simPars as cases and policies, which a scenario crosses with each other."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, TypeVar

from simsalmon.errors import InputError
from simsalmon.estimation.samsim.curves import ConservationUnit
from simsalmon.estimation.samsim.pars import Row
from simsalmon.estimation.samsim.world import rounded

T = TypeVar("T")


def labelled(rows: list[tuple[Row, T]], column: str) -> dict[str, T]:
    """Name each distinct value by `column`, or by its row's scenario if that name is shared."""
    distinct: list[tuple[str, Row, T]] = []
    for row, value in rows:
        name = row.text(column)
        if not any((name, value) == (other, same) for other, _, same in distinct):
            distinct.append((name, row, value))
    times = Counter(name for name, _, _ in distinct)
    found: dict[str, T] = {}
    for name, row, value in distinct:
        if not name or times[name] > 1:
            name = row.text("scenario") or name or "row"
        if name in found or name == "row":
            name = f"{name} {row.index + 1}"
        found[name] = value
    return found


def policies(rows: list[Row], cus: list[ConservationUnit], lost: list[str]) -> list[dict[str, Any]]:
    """Return a fixed rate for each management procedure that has one."""
    rates = []
    for row in rows:
        rule = row.text("harvContRule") or "fixedER"
        if rule.casefold() != "fixeder":
            name = row.text("nameMP") or row.text("scenario") or row.place
            lost.append(f"harvContRule = {rule}: only fixedER is imported, so {name} is left out.")
            continue
        rate = row.needed("canER", 0, 1) + _american_rate(row, cus, lost)
        if rate > 1 + 1e-9:
            cause = f"canER and usER add up to {rate:g}, which is more than the whole run."
            raise InputError(cause, "Lower one of them.", row.place)
        rates.append((row, rounded(rate)))
    if not rates:
        lost.append("No row has a fixedER rule, so the policies are a grid of fixed rates.")
        return [{"type": "fixed_rate", "grid": {"rate": {"from": 0, "to": 0.8, "step": 0.1}}}]
    named = labelled(rates, "nameMP")
    return [{"name": name, "type": "fixed_rate", "rate": rate} for name, rate in named.items()]


def _american_rate(row: Row, cus: list[ConservationUnit], lost: list[str]) -> float:
    if row.text("usER"):
        return row.needed("usER", 0, 1)
    rates = [cu.row.number("usER", 0, 0, 1) for cu in cus]  # Where older versions keep it.
    mean = sum(rates) / len(rates)
    if len(set(rates)) > 1:
        lost.append(f"usER: it differs among CUs, which now share its mean, {mean:.4g}.")
    return mean


def differences(base: dict[str, Any], case: dict[str, Any]) -> dict[str, Any]:
    """Return the paths that turn one world into another. A name leads only where it must."""
    before, after = dict(_settings(base)), dict(_settings(case))
    after |= dict.fromkeys(before.keys() - after.keys())
    changes = {}
    for (owner, key), value in after.items():
        if value != before.get((owner, key)):
            everywhere = all(same == value for (_, other), same in after.items() if other == key)
            changes[key if everywhere else f"{owner}.{key}"] = value
    return changes


def _settings(block: dict[str, Any], owner: str = "", at: str = "") -> Iterator[tuple[Any, Any]]:
    for key, value in block.items():
        if key in ("units", "stocks", "populations") and isinstance(value, list):
            for member in value:
                yield from _settings(member, member["name"])
        elif isinstance(value, dict):
            yield from _settings(value, owner, f"{at}{key}.")
        else:
            yield (owner, f"{at}{key}"), value
