"""`Assessment`: from a stock's counts to its estimates. Arrays are (trials, populations)."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from simsalmon.arrays import Array
from simsalmon.curves.reference_points import ReferencePoints
from simsalmon.model.hooks import hook
from simsalmon.model.keys import AssessmentKeys
from simsalmon.model.management.assessment import Assessor
from simsalmon.model.management.broods import Broods
from simsalmon.model.management.ricker_fits import ricker_fit
from simsalmon.model.part import Description, Part
from simsalmon.model.running_stock import RunningStock
from simsalmon.settings.units import AssessmentSettings


@dataclass(slots=True)
class RunningAssessment:
    """The assessment of one stock in a run."""

    stock: RunningStock
    assessor: Assessor


class Assessment(AssessmentKeys, Part[RunningAssessment]):
    """How a manager estimates reference points. It takes a scenario file's keys.

    Each stock of the unit has its own copy. Override `estimate` to change the method.
    """

    _settings_class = AssessmentSettings
    #: The default keys, for a subclass whose constructor passes none on.
    _description = Description({}, AssessmentSettings.read({}))

    @hook
    def estimate(self, broods: Broods, year: int) -> Mapping[str, Any]:
        """Return estimates by name, each (trials, populations). It is called `every` few years.

        Give Ricker's ``ln_alpha`` and ``b``, from which the reference points follow. Any of
        ``smsy``, ``umsy``, ``sgen``, ``equilibrium`` and ``msy`` that you give takes the place of
        Ricker's, and with all five no curve is needed. Policies can read these and any other names
        with `Season.estimated`. Where ``usable`` is false, or Ricker's ``b`` is 0 or less, the last
        fit stands.

        This returns ``ln_alpha``, ``b`` and ``usable``, by the `method`.
        """
        fit = ricker_fit(self.settings)
        for brood in range(len(broods.years)):
            fit.add(broods.spawners[:, brood], broods.recruits[:, brood])
        return fit.estimates()

    def ricker_points(self, ln_alpha: Array, b: Array) -> ReferencePoints:
        """Return the points of a Ricker curve, less the stock's written upstream loss."""
        return self._run.assessor.ricker_points(ln_alpha, b)

    def normal(self, process: str, year: int) -> Array:
        """Return standard normal draws for a process of your own, the same under every policy."""
        return self._run.stock.normal(process, year)

    def record(self, name: str, values: Any) -> None:
        """Keep values as a trajectory: (trials, populations), or one for each trial.

        Like an estimate, they stand in the years between fits.
        """
        self._run.stock.record(name, values)
        self._run.assessor.recorded[name] = copy.copy(values)

    @property
    def labels(self) -> list[str]:
        """In a run, the label of each column."""
        return list(self._run.stock.parameters.settings.labels)
