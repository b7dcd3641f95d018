"""One HTML file that works offline: a template, its data, plotly, and the scripts that draw it."""

import dataclasses
import json
import math
import re
from collections.abc import Mapping
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2

from simsalmon.reporting.figures import chart
from simsalmon.tables.formats import plain
from simsalmon.tables.output import replacing

_IMPORT = re.compile(r'^import \{[^}]*\} from "\./([\w.]+)";\n', re.MULTILINE)


def write_page(path: Path, name: str, data: Mapping[str, Any], fields: Mapping[str, Any]) -> Path:
    """Write the template of this `name` with its `fields`, and give `data` to its script."""
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("simsalmon.reporting"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["count"] = "{:,}".format
    style = {
        "looks": [look._asdict() for look in chart.LOOKS],
        "greys": {"dark": chart.DARK, "grey": chart.GREY, "pale": chart.PALE},
        "spread": chart.SPREAD,
    }
    text = json.dumps(plain({**style, **data}, _compact), separators=(",", ":"), allow_nan=False)
    page = templates.get_template(f"{name}.html").render(
        fields,
        data=text.replace("<", "\\u003c"),
        plotly=_plotly(),
        script=_joined(f"{name}.js", set()),
    )
    with replacing(path) as draft:
        draft.write_text(page, encoding="utf-8", errors="backslashreplace", newline="\n")
    return path


def _joined(module: str, done: set[str]) -> str:
    """Return a module after those that it imports, as one script. They then share one scope."""
    if module in done:
        return ""
    done.add(module)
    file = resources.files("simsalmon.reporting") / "templates" / "scripts" / module
    source = file.read_text(encoding="utf-8")
    imported = [_joined(name, done) for name in _IMPORT.findall(source)]
    return "".join([*imported, re.sub(r"(?m)^export ", "", _IMPORT.sub("", source))])


def _plotly() -> str:
    script = resources.files("plotly").joinpath("package_data/plotly.min.js")
    return re.sub(r"</(script)", r"<\\/\1", script.read_text(encoding="utf-8"), flags=re.I)


def _compact(value: Any, digits: int = 7) -> Any:
    """Round a number, or drop what is unset in a dataclass. Curves get fewer digits than points."""
    if isinstance(value, float):
        if not math.isfinite(value):
            return None
        value = float(f"{value:.{digits}g}")
        return int(value) if value.is_integer() and abs(value) < 1e15 else value
    if dataclasses.is_dataclass(value):
        digits = 4 if getattr(value, "kind", "") in ("band", "trial") else digits
        given = {k: v for k, v in vars(value).items() if v is not None and v is not False}
        given = {k: v for k, v in given.items() if not isinstance(v, str) or v}
        return plain(given, lambda inner: _compact(inner, digits))
    return value
