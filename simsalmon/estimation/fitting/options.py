"""The options of `fit`, which the commands that fit on their way also take."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any

from simsalmon.errors import InputError, suggest
from simsalmon.estimation import checks
from simsalmon.estimation.bayes.hierarchical import HIERARCHICAL_CURVES
from simsalmon.estimation.bayes.priors import read_priors
from simsalmon.estimation.bayes.state_space_data import read_cvs
from simsalmon.estimation.recruitment.basis import Basis
from simsalmon.estimation.recruitment.maximum_likelihood import curve_name

#: For each method, the options that it cannot go with.
_RIVALS = {
    "hierarchical": ("covariate", "autocorrelation", "kalman"),
    "state_space": ("covariate", "hierarchical", "compare", "marine_survival"),
    "kalman": ("covariate", "autocorrelation", "compare"),
}


@dataclass(kw_only=True)
class FitOptions:
    """How to read stocks and fit them. `fit` says what each option means."""

    stock: str | Iterable[str] | None = None
    columns: Mapping[str, object] | None = None
    years: str | tuple[int | None, int | None] | None = None
    leave_out: int | str | Iterable[int | str] | None = None
    sheet: str | None = None
    decimal: str | None = None
    cells: str | Iterable[str] | None = None
    lag: int | str | Iterable[str] | Mapping[str, int] | None = None
    unit: str | int | None = None
    female_spawners: bool = False

    curve: str = "ricker"
    covariate: str | bool | None = None
    log_covariate: bool = False
    autocorrelation: bool = False
    kalman: bool = False
    hierarchical: bool = False
    state_space: bool = False
    priors: Mapping[str, str] | None = None
    cv: Mapping[str, float] | None = None
    compare: bool = False
    marine_survival: float | None = None
    centered_on: str = "median"
    level: float = 0.95
    draws: int = 1000
    seed: int = 0

    def __post_init__(self) -> None:
        self.curve, self.columns = curve_name(self.curve), dict(self.columns or {})
        if isinstance(self.covariate, str):
            self.columns["covariate"] = self.covariate
        named = str(self.columns.get("covariate", "none")).casefold() != "none"
        self.covariate = bool(self.covariate) or named
        self._check_method()
        self.read_priors, self.cvs = read_priors(self.priors or {}), read_cvs(self.cv or {})
        self.basis = Basis(self.centered_on, self.marine_survival, self.level, self.log_covariate)
        checks.need_between("--draws", self.draws, 100, 1e6, closed=True)
        checks.need_between("--seed", self.seed, 0, 2**31 - 1, closed=True)

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> "FitOptions":
        """Return the options that a function took as ``**keywords``, refusing any unknown."""
        names = [field.name for field in fields(cls)]
        for name in keywords.keys() - names:
            raise InputError(f"there is no option {name}.", suggest(name, names, "options"))
        return cls(**keywords)

    @property
    def reading(self) -> dict[str, Any]:
        """The keywords of `read_broods`."""
        names = "stock columns years leave_out sheet decimal cells lag unit female_spawners".split()
        return {name: getattr(self, name) for name in names}

    def _check_method(self) -> None:
        for method, rivals in _RIVALS.items():
            for rival in rivals:
                if getattr(self, method) and getattr(self, rival):
                    cause = f"--{method} cannot go with --{rival}.".replace("_", "-")
                    raise InputError(cause, "Leave one out.")
        if self.log_covariate and not self.covariate:
            raise InputError("--log-covariate needs a covariate.", "Add --covariate HEADER.")
        for flag, given in (("--kalman", self.kalman), ("--state-space", self.state_space)):
            if given and self.curve != "ricker":
                raise InputError(f"{flag} is only for the ricker curve.", "Leave out --curve.")
        for flag, pairs in (("--prior", self.priors), ("--cv", self.cv)):
            if pairs and not self.state_space:
                raise InputError(f"{flag} is only for a state-space fit.", "Add --state-space.")
        if self.compare and self.curve == "larkin":
            cause = "--compare cannot rank larkin, which loses the first broods to its lags."
            raise InputError(cause, "Leave one out.")
        if self.hierarchical:
            curve_name(self.curve, HIERARCHICAL_CURVES)
