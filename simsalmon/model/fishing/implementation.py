"""Implementation error: how far the rate or the catch of a fishery misses its aim."""

import numpy as np

from simsalmon.arrays import Array
from simsalmon.model.environment.noise import LognormalError


class BetaError(LognormalError):
    """Error that makes a rate a beta draw, with the mean, the CV and the luck of the lognormal.

    With a mean m and that CV, the shapes are m n and (1 - m) n, where n = (1 - m) / (m CV^2) - 1.
    A CV that no rate of that mean can have makes it all or nothing.
    """

    def applied_to_rate(self, rates: Array, year: int) -> Array:
        from scipy.special import betaincinv, ndtr

        if not self._is_random:
            return self.applied(rates, year)
        sd, bias = np.maximum(self._sd.at(year), 1e-100), self._bias.at(year)
        quantile = ndtr(np.log(self.at(year) / bias) / sd + sd / 2)
        mean = np.minimum(rates * bias, 1.0)
        varies = (mean > 1e-9) & (mean < 1) & (sd > 1e-4)
        m = np.where(varies, mean, 0.5)
        n = np.maximum((1 - m) / (m * np.expm1(np.maximum(sd, 1e-4) ** 2)) - 1, 1e-3)
        return np.where(varies, betaincinv(m * n, (1 - m) * n, quantile), mean)


#: The errors, by the name of their distribution.
ERRORS = {"lognormal": LognormalError, "beta": BetaError}
