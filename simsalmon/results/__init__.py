"""Running a scenario, and the file that holds its results."""

from simsalmon.results.checking import Checked, check
from simsalmon.results.results import MetricInfo, Results, open_results
from simsalmon.results.running import run

__all__ = ["Checked", "MetricInfo", "Results", "check", "open_results", "run"]
