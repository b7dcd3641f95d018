"""What a path holds in a case that does not set it, for the table of scores."""

from collections.abc import Iterable, Mapping
from typing import Any

from simsalmon.errors import InputError
from simsalmon.scenario import paths
from simsalmon.scenario.nodes import Block, get
from simsalmon.settings.arguments import as_number
from simsalmon.settings.base import Location, Settings
from simsalmon.settings.case import CaseSettings
from simsalmon.settings.values import DRAWS


class Unset:
    """The paths that any named case sets."""

    def __init__(self, world: Block, set_somewhere: Iterable[str]) -> None:
        self._reached = {path: _locations(world, path) for path in dict.fromkeys(set_somewhere)}

    def values(self, own: Mapping[str, Any], document: Block, read: CaseSettings) -> dict[str, Any]:
        """Return the one plain value, if it has one, of each path that is not among `own`."""
        found = {}
        reshaped = any(isinstance(value, Mapping | list) for value in own.values())
        for path in (path for path in self._reached if path not in own):
            locations = _locations(document, path) if reshaped else self._reached[path]
            values = {_plain(document, read, location) for location in locations}
            if len(values) == 1 and None not in values:
                found[path] = values.pop()
        return found


def _locations(document: Block, path: str) -> list[Location]:
    try:
        return [target.location for target in paths.targets(document, path)]
    except InputError:
        return []


def _plain(document: Block, read: Any, location: Location) -> Any:
    """Return a number or a word as it was read, or else as it was written, or else None."""
    for key in location:
        read = getattr(read, str(key), None) if isinstance(read, Settings) else get(read, (key,))
    for value in (read, as_number(get(document, location))):
        if isinstance(value, int | float | str):
            return None if value == DRAWS else value
    return None
