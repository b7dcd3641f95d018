"""The priors of the state-space fit, as users write them: ``smax=lognormal(10000, 0.5)``."""

import math
import re
from collections.abc import Mapping
from typing import NamedTuple

from simsalmon.errors import InputError, suggest

_FAMILIES = {"normal": "MEAN, SD", "lognormal": "MEDIAN, LOG_SD", "uniform": "LOW, HIGH"}
#: The range of each parameter, to which its prior is cut.
RANGES = {
    "ln_alpha": (-math.inf, math.inf),
    "b": (0.0, math.inf),
    "smax": (0.0, math.inf),
    "phi": (-0.99, 0.99),
    "sigma": (0.0, math.inf),
    "drift_sd": (0.0, 1.0),
    "age_spread": (0.0, math.inf),
}


class Prior(NamedTuple):
    """A family, and the two numbers that it takes."""

    family: str
    first: float
    second: float

    def __str__(self) -> str:
        return f"{self.family}({self.first:.6g}, {self.second:.6g})"


def read_priors(written: Mapping[str, str]) -> dict[str, Prior]:
    """Return the user's priors, or say what is wrong with one."""
    priors = {}
    for key, text in written.items():
        if (name := key.strip().casefold()) not in RANGES:
            raise InputError(f"--prior has no parameter {key}.", suggest(key, RANGES, "parameters"))
        priors[name] = _read(name, str(text))
    if priors.keys() >= {"b", "smax"}:
        raise InputError("--prior gives both b and smax, which is 1 / b.", "Leave one out.")
    return priors


def _read(name: str, text: str) -> Prior:
    number = r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*"
    found = re.fullmatch(rf"\s*({'|'.join(_FAMILIES)})\s*\({number},{number}\)\s*", text.casefold())
    place = f"--prior {name}={text}"
    if not found:
        forms = ", ".join(f"{family}({takes})" for family, takes in _FAMILIES.items())
        fix = f"Write one of: {forms}.\nPut it in quotes, with no commas inside the numbers."
        raise InputError("this is not a prior.", fix, place)
    family, first, second = prior = Prior(found[1], float(found[2]), float(found[3]))
    low, high = RANGES[name]
    if second <= (first if family == "uniform" else 0):
        raise InputError("it has no spread.", f"Write {family}({_FAMILIES[family]}).", place)
    if family == "lognormal" and (first <= 0 or second > 3 or math.isfinite(high)):
        cause = (
            f"a lognormal needs a median above 0 and a log sd of at most 3, and no top to {name}."
        )
        raise InputError(cause, "Write 0.5 for about 50%, or use normal or uniform.", place)
    if first >= high or (second <= low if family == "uniform" else first < low):
        raise InputError(f"{name} must be from {low:g} to {high:g}.", "Move the prior.", place)
    return prior


def with_defaults(
    given: Mapping[str, Prior], mean_spawners: float, drift: bool, ages: int
) -> dict[str, Prior]:
    """Return a prior for each parameter that the model has. That of b is in the table's unit."""
    priors = {"ln_alpha": Prior("normal", 1, 2)}
    if "smax" not in given:
        priors["b"] = Prior("normal", 0, float(f"{5 / mean_spawners:.2g}"))
    # A sigma near 0 is not believable, and is where the sampler diverges.
    priors |= {"phi": Prior("uniform", -0.98, 0.98), "sigma": Prior("lognormal", 0.5, 0.5)}
    if drift:
        priors["phi"] = Prior("uniform", -0.2, 0.8)  # What lasts longer is drift.
        priors["drift_sd"] = Prior("normal", 0, 0.2)
    if ages > 1:
        priors["age_spread"] = Prior("uniform", 0.02, 1)
    for name in sorted(given.keys() - priors.keys() - {"smax"}):
        fix = "Add --kalman." if name == "drift_sd" else "Leave it out: there is one age."
        raise InputError(f"there is a prior for {name}, which this model does not have.", fix)
    return priors | dict(given)
