"""Turning the input tables of samSim, Fisheries and Oceans Canada's simulator, into a scenario."""

from simsalmon.estimation.samsim.importing import SamSimImport, import_samsim

__all__ = ["SamSimImport", "import_samsim"]
