"""A user's own posterior of Ricker's curve, with the columns that JAGS and Stan models give it."""

import re
from typing import NamedTuple

import numpy as np

from simsalmon.arrays import Array
from simsalmon.errors import InputError
from simsalmon.tables.table import Table

#: A curve that peaks at fewer spawners than this has a beta on some other scale.
_FEW_FISH = 100


class Posterior(NamedTuple):
    """Draws of R = S exp(ln_alpha - b S), in single fish. What the table lacks is None.

    Attributes:
        ln_alpha: That of the median curve.
        sd: The stationary standard deviation of log residuals.
        mean_ln_alpha: That of the mean curve, ln_alpha + sd^2 / 2.
    """

    ln_alpha: Array
    b: Array
    autocorrelation: Array | None
    sd: Array | None
    mean_ln_alpha: Array | None


def _headers(table: Table) -> dict[str, str]:
    return {re.sub(r"[\W_]", "", header.casefold()): header for header in table.columns}


def is_posterior(table: Table) -> bool:
    """Say whether a table gives its curve as `lnalpha` and `beta`."""
    names = _headers(table)
    return names.keys() >= {"lnalpha", "beta"} and "b" not in names


def read_posterior(table: Table, beta_scale: float = 1.0, option: str = "beta_scale:") -> Posterior:
    """Read `lnalpha`, `beta`, and any of `phi`, `sigma` (the innovation's sd) and `lnalpha.c`.

    Args:
        table: From `read_table`, with a row for each draw. Other columns are passed over.
        beta_scale: What `beta` must be multiplied by, to be per fish.
        option: How the user gives that scale, for messages.
    """
    headers = _headers(table)
    if lacking := [name for name in ("lnalpha", "beta") if name not in headers]:
        fix = f"Its columns are: {', '.join(table.columns[:20])}. Rename the one that holds it."
        raise InputError(f"the posterior has no column {lacking[0]}.", fix, table.name)
    if not len(table):
        raise InputError("the posterior has no rows.", "Add a row for each draw.", table.name)
    if isinstance(beta_scale, bool | str) or not 0 < beta_scale < np.inf:
        cause = f"the scale of beta is {beta_scale}, but must be a number above 0."
        raise InputError(cause, f"If 0.147 stands for 1.47e-6, give {option} 1e-5")

    def column(name: str, low: float, high: float) -> Array:
        values = table.numbers(header := headers[name])
        for row in np.flatnonzero(~((values > low) & (values < high)))[:1]:
            wanted = f"above {low:g}" + f" and below {high:g}" * bool(high < np.inf)
            cause = f"{header} is {table.texts(header)[row] or 'blank'}, but must be {wanted}."
            raise InputError(cause, "Mend that draw, or delete its row.", table.place(row))
        return values

    ln_alpha, b = column("lnalpha", -20, 20), column("beta", 0, np.inf) * beta_scale
    if (peak := 1 / np.median(b)) < _FEW_FISH:
        raise InputError(
            f"beta is about {np.median(b):.3g} per fish, so the curve would peak at {peak:.3g} "
            "spawners.",
            f"If the model counted in units of 100,000 fish, give {option} 1e-5",
            table.name,
        )
    phi = column("phi", -1, 1) if "phi" in headers else None
    sd = mean = None
    if "sigma" in headers:
        sd = column("sigma", 0, np.inf) / np.sqrt(1 - (0.0 if phi is None else phi) ** 2)
        mean = ln_alpha + sd**2 / 2
    if "lnalphac" in headers:
        mean = column("lnalphac", -20, np.inf)
        sd = np.sqrt(2 * np.maximum(mean - ln_alpha, 0.0)) if sd is None else sd
    return Posterior(ln_alpha, b, phi, sd, mean)
