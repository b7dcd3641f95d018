"""What an import does not carry over, in order of how much it matters."""

from dataclasses import dataclass, field

from simsalmon.estimation.samsim.pars import Pars, Row

_MORE_ERROR = "this error in catches is left out, so risks are lower here"
_SCALED = "every CU has the same rate here, so risks are too low for those above 1"
#: Columns that change samSim's fish, with the value that does not, and what follows here.
_CONSEQUENCES = {
    "mixousig": ("0", _MORE_ERROR),
    "singousig": ("0", _MORE_ERROR),
    "canerscalar": ("1", _SCALED),
    "userscalar": ("1", _SCALED),
    "maxer": ("1", "rates have no ceiling here, so risks can be higher"),
    "enroutemort": ("false", "no fish die on the way upstream, so risks are lower here"),
    "singlehcr": ("false", "weak CUs are fished like the others, so risks are higher here"),
    "sampcu_coef1": ("false", "the effect of survival is not drawn, so risks are lower here"),
}
_LABELS = ("scenario", "nameom", "namemp", "keyvar", "plotorder")


@dataclass
class Notes:
    """The notes of an import.

    Attributes:
        missing: Cases and policies that are left out, or left the same as another.
        major: What can change the results a good deal.
        minor: What changes them little, or only in the first years.
    """

    missing: list[str] = field(default_factory=list)
    major: list[str] = field(default_factory=list)
    minor: list[str] = field(default_factory=list)

    def add_twin(self, noun: str, name: str, row: Row, other: str, other_row: Row) -> None:
        """Note that two rows of different names have become one case or one policy."""
        table = row.pars.table
        differing = [
            column
            for at, column in enumerate(table.columns)
            if table.texts(at)[row.index] != table.texts(at)[other_row.index]
            and column.casefold() not in _LABELS
        ]
        why = f" Their rows differ in {', '.join(differing)}." if differing else ""
        self.missing.append(f"The {noun} {name} is no different from {other} here.{why}")

    def in_order(self, tables: list[Pars]) -> tuple[str, ...]:
        """Return them all, most important first, with the unread columns of `tables`."""
        major, unused = list(self.major), list[str]()
        for pars in tables:
            pars.find("scenario")
            major += [f"{pars.table.path.name}: {note}" for note in pars.table.notes]
            for column, values in pars.unread().items():
                shown = f"{column} = {', '.join(values[:3])}{', ...' * (len(values) > 3)}"
                idle, consequence = _CONSEQUENCES.get(column.casefold(), ("", ""))
                if consequence and any(v.casefold().removesuffix(".0") != idle for v in values):
                    major.append(f"{shown} ({pars.kind}): {consequence}.")
                else:
                    unused.append(f"{shown} ({pars.kind}): not used.")
        return tuple(dict.fromkeys([*self.missing, *major, *self.minor, *unused]))
