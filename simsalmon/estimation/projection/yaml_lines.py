"""Lines of commented YAML."""

import io
import textwrap
from collections.abc import Iterator
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.scalarstring import DoubleQuotedScalarString

from simsalmon.tables import formats


def quoted(text: str) -> DoubleQuotedScalarString:
    """Return a name that no reader will take for something else, as it might 007 or no."""
    return DoubleQuotedScalarString(text)


def rounded(value: Any) -> Any:
    """Return a value with its numbers to four digits, or to whole fish."""
    if isinstance(value, dict):
        return {key: rounded(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [rounded(inner) for inner in value]
    if isinstance(value, float):
        short = round(value) if abs(value) >= 1000 else float(f"{value:.4g}")
        return int(short) if short == int(short) else short
    return value


def flow(value: Any) -> str:
    """Return one value on one line."""
    if isinstance(value, dict):
        return f"{{{', '.join(f'{flow(key)}: {flow(inner)}' for key, inner in value.items())}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(flow, value))}]"
    if not isinstance(value, DoubleQuotedScalarString):  # A number, or one of our own words.
        return str(rounded(value))
    writer, out = YAML(typ="rt"), io.StringIO()
    writer.width = 10**9
    writer.dump(value, out)
    return out.getvalue().splitlines()[0]


def comment(depth: int, text: str) -> list[str]:
    """Return the lines of a comment, indented by `depth`."""
    return formats.comment(text, " " * depth + "# ")


def entry(depth: int, key: str, value: Any, remark: str = "") -> Iterator[str]:
    """Yield a key with its value and remark. Numbers that overrun the line are set out below."""
    line = f"{' ' * depth}{key}: {flow(value)}"
    if remark and len(line) + len(remark) + 4 <= 100:
        yield f"{line}  # {remark}"
        return
    yield from comment(depth, remark)
    if len(line) <= 100 or not isinstance(value, dict) or '"' in line:
        yield line
    elif all(isinstance(inner, dict) for inner in value.values()):
        yield f"{' ' * depth}{key}:"
        for name, inner in value.items():
            yield from entry(depth + 2, name, inner)
    else:
        unbroken = line.replace(": ", ":\0")
        for part in textwrap.wrap(unbroken, 100, subsequent_indent=" " * (depth + 2)):
            yield part.replace("\0", " ")
