"""The basis on which a fit is reported."""

from dataclasses import dataclass

from simsalmon.errors import InputError
from simsalmon.estimation import checks


@dataclass(frozen=True)
class Basis:
    """The choices that a reader of the numbers must know, which all stocks share."""

    centered_on: str = "median"
    marine_survival: float | None = None
    level: float = 0.95
    log_covariate: bool = False

    def __post_init__(self) -> None:
        if self.centered_on not in ("mean", "median"):
            raise InputError(f"--centered-on is {self.centered_on}, but must be mean or median.")
        checks.need_between("--level", self.level, 0, 1)
        if self.marine_survival is not None:
            checks.need_between("--marine-survival", self.marine_survival, 0, 1)
