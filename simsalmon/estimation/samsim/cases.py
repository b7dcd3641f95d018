"""The rows of simPars as cases and policies, which a scenario crosses with each other."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, TypeVar

from simsalmon.errors import InputError
from simsalmon.estimation.samsim.curves import ConservationUnit
from simsalmon.estimation.samsim.notes import Notes
from simsalmon.estimation.samsim.pars import Row, rounded

T = TypeVar("T")


def labelled(rows: list[tuple[Row, T]], column: str, notes: Notes) -> dict[str, T]:
    """Name each distinct value by `column`, or by its row's scenario if that name is shared."""
    distinct: list[tuple[str, Row, T]] = []
    for row, value in rows:
        name = row.text(column)
        if not any((name, value) == (other, same) for other, _, same in distinct):
            distinct.append((name, row, value))
    times = Counter(name for name, _, _ in distinct)
    found: dict[str, tuple[Row, T]] = {}
    for name, row, value in distinct:
        if not name or times[name] > 1:
            name = row.text("scenario") or name or "row"
        if name in found or name == "row":
            name = f"{name} {row.index + 1}"
        if twin := next((other for other, (_, same) in found.items() if same == value), None):
            noun = "case" if column == "nameOM" else "policy"
            notes.add_twin(noun, name, row, twin, found[twin][0])
        found[name] = row, value
    return {name: value for name, (_, value) in found.items()}


def policies(
    rows: list[Row], cus: list[ConservationUnit], apart: bool, notes: Notes
) -> list[dict[str, Any]]:
    """Return a fixed rate for each management procedure, or with `apart`, one for each country."""
    rules: list[tuple[Row, dict[str, Any]]] = []
    for row in rows:
        if not is_fixed(row):
            name = row.text("nameMP") or row.text("scenario") or row.place
            rule = f"harvContRule = {row.text('harvContRule')}"
            notes.missing.append(f"{rule}: only fixedER is imported, so {name} is left out.")
            continue
        canadian, american = row.needed("canER", 0, 1), _american_rate(row, cus, notes)
        if (whole := canadian + american) > 1 + 1e-9:
            cause = f"canER and usER add up to {whole:g}, which is more than the whole run."
            raise InputError(cause, "Lower one of them.", row.place)
        if apart:  # Both are shares of the whole run, and Canada fishes what is left of it.
            left = min(canadian / (1 - american), 1) if canadian else 0
            rates = {"American": rounded(american), "Canadian": rounded(left)}
            rules.append((row, {"type": "by_fishery", "rates": rates}))
        else:
            rules.append((row, {"type": "fixed_rate", "rate": rounded(whole)}))
    if not rules:
        notes.missing.append(
            "No row has a fixedER rule, so the policies are a grid of fixed rates."
        )
        return [{"type": "fixed_rate", "grid": {"rate": {"from": 0, "to": 0.8, "step": 0.1}}}]
    return [{"name": name, **rule} for name, rule in labelled(rules, "nameMP", notes).items()]


def is_fixed(row: Row) -> bool:
    """Say whether a row's rule is a fixed rate."""
    return row.text("harvContRule").casefold() in ("", "fixeder")


def countries_differ(rows: list[Row], cus: list[ConservationUnit]) -> bool:
    """Say whether there is both an error, which only Canada has, and an American rate."""
    errs = any(row.number("cvERSMU", 0) for row in rows) or any(
        cu.row.number("cvER", 0) for cu in cus
    )
    return errs and any(_american_rate(row, cus, Notes()) for row in filter(is_fixed, rows))


def _american_rate(row: Row, cus: list[ConservationUnit], notes: Notes) -> float:
    if row.text("usER"):
        return row.needed("usER", 0, 1)
    rates = [cu.row.number("usER", 0, 0, 1) for cu in cus]  # Where older versions keep it.
    mean = sum(rates) / len(rates)
    if len(set(rates)) > 1:
        notes.major.append(f"usER: it differs among CUs, which now share its mean, {mean:.4g}.")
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
        elif isinstance(value, dict) and at != "changes.":
            yield from _settings(value, owner, f"{at}{key}.")
        else:
            yield (owner, f"{at}{key}"), value
