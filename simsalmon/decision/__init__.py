"""From scores to a choice: comparing policies, tuning them, and showing the result.

Names are imported when they are first used, so that comparing does not load the figures.
"""

import importlib
from typing import Any

_HOMES = {
    "comparing": "compare Comparison",
    "differences": "Difference",
    "optimising": "optimize",
    "tuned": "Optimization Tuned",
    "page": "report",
    "exporting": "export",
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names.split()}
__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOME_OF[name]}"), name)


def __dir__() -> list[str]:
    return __all__
