"""The stub that shows editors and type checkers each key, made from the settings."""

import textwrap
from pathlib import Path

from simsalmon.model import keys
from simsalmon.scenario.keys import RunSettings
from simsalmon.settings.base import Settings, keyword_signature
from simsalmon.settings.case import CaseSettings
from simsalmon.settings.hatcheries import HatcherySettings
from simsalmon.settings.populations import PopulationSettings
from simsalmon.settings.stocks import StockSettings
from simsalmon.settings.units import AssessmentSettings, ManagementUnitSettings

STUB = Path(keys.__file__).with_suffix(".pyi")
_BLOCKS: dict[str, tuple[type[Settings], ...]] = {
    "PopulationKeys": (PopulationSettings,),
    "HatcheryKeys": (HatcherySettings,),
    "StockKeys": (StockSettings,),
    "ManagementUnitKeys": (ManagementUnitSettings,),
    "AssessmentKeys": (AssessmentSettings,),
    "ScenarioKeys": (RunSettings, CaseSettings),
}


def stub() -> str:
    """Return the text of the stub."""
    lines = ["# Written by `python -m simsalmon.scenario docs`, from simsalmon/settings."]
    lines += ["# ruff: noqa", "# fmt: off", "from typing import Any"]
    for name, blocks in _BLOCKS.items():
        names = list(keyword_signature(*blocks).parameters)
        arguments = ", ".join(f"{key}:\xa0Any\xa0=\xa0..." for key in names)
        lines += ["", f"class {name}:"]
        lines += [f"    {key}: Any" for key in names if name != "ScenarioKeys"]
        lines += ["    def __init__(", "        self, *,"]
        lines += textwrap.wrap(arguments, 100, initial_indent=" " * 8, subsequent_indent=" " * 8)
        lines += ["    ) -> None: ..."]
    return "\n".join(lines).replace("\xa0", " ") + "\n"
