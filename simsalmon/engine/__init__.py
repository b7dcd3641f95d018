"""The year loop, and the blocks of trials that it runs on."""

from simsalmon.engine.block import Block, Outcome
from simsalmon.engine.error_context import RunError
from simsalmon.engine.simulation import Simulation
from simsalmon.engine.sizes import block_size, bytes_per_trial

__all__ = ["Block", "Outcome", "RunError", "Simulation", "block_size", "bytes_per_trial"]
