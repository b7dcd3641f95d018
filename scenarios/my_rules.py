"""A harvest rule of your own. own_policy.yaml shows how a scenario uses it."""

import numpy as np

import simsalmon as ss


class WeakStockGuard(ss.HarvestPolicy):
    """Fish lightly when many streams are forecast to be below their limit."""

    def __init__(self, rate=0.4, tolerance=0.25):
        # A scenario file can set, grid and search these arguments.
        self.rate, self.tolerance = rate, tolerance

    def target_rate(self, season):
        # All trials are answered at once: both arrays are (trials, populations). The natural
        # forecast leaves out marked fish, so that a hatchery cannot hide a weak stream.
        forecast = season.latest("natural_forecast", "population")
        weak = (forecast < season.limits).mean(axis=1)
        return np.where(weak > self.tolerance, 0.1, self.rate)
