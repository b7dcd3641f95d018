"""From YAML text to nodes.

The parser's events are read one by one, so that limits bite before the work is done, names stay
as they were typed, and a number with a comma in it is never taken for two.
"""

import re
import warnings
from collections.abc import Iterator
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.error import YAMLError

from simsalmon.errors import InputError, Problem
from simsalmon.scenario import limits
from simsalmon.scenario.nodes import Block, Entries, Place, Report

#: The values of these keys are text, whatever they look like.
TEXT_KEYS = frozenset({"name", "description", "ocean", "column", "sheet", "file", "table"})

_WORDS: dict[str, Any] = {"": None, "~": None, "null": None, "true": True, "false": False}
_WORDS |= {
    ".nan": float("nan"),
    ".inf": float("inf"),
    "+.inf": float("inf"),
    "-.inf": -float("inf"),
}
_WHOLE = re.compile(r"[-+]?[0-9]{1,100}(_[0-9]{3}){0,9}")
_DECIMAL = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_SPACES = re.compile("[\t\xa0\u2000-\u200a\u202f\u205f\u3000]")
#: Keys that count fish, and a number that looks like thousands as much of Europe writes them.
_COUNTS = (
    *("capacity", "equilibrium", "smax", "limit", "initial_spawners", "initial_run", "release"),
    *("goal", "quota"),
)
_POINTED = re.compile(r"[1-9]\d{0,2}\.\d00")
_UNSEEN = re.compile("[\u200b\u200e\u200f\u2060\ufeff\xad]")
_HINTS = (
    (r'"[^"]*\\', "Write a file's path with / or inside single quotes."),
    (r"[“”‘’„]", "Use straight quotes, not curly ones."),
    (r"^\s*(- )?[\w.]+:[^\s]", "Put a space after the colon."),
    (r"^\s*-\w", "Put a space after the dash."),
    (r"^\s*(- )?[\w.]+\s*=", "Write key: value, not key = value."),
    (r"^[^{\[]*: [^{\[]*:( |$)|: [@`%*&!]", "Put the text in quotes."),
)


def parse(text: str, origin: Place, report: Report, key: str = "") -> Any:
    """Return the nodes of `text`, which is the value of `key` or else a whole file.

    Faults that leave the rest readable go to `report`. Others are raised.
    """
    builder = _Builder(_tidy(text, origin), origin, report, numbered=not key)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return builder.document(key)
    except InputError:
        raise
    except (YAMLError, ValueError, AssertionError, OverflowError) as error:
        raise builder.syntax_error(error) from None


def _tidy(text: str, origin: Place) -> str:
    """Undo what word processors and web pages do to text."""
    lines = re.sub(r"(?m)^```\w* *$", "", _UNSEEN.sub("", text)).split("\n")
    for number, line in enumerate(lines, 1):
        content = line.lstrip()
        if "\t" in line[: len(line) - len(content)] and content and not content.startswith("#"):
            raise InputError(
                "this line is indented with a tab, which YAML does not allow.",
                "Indent with spaces, here and on every other line that has a tab.",
                str(origin._replace(line=number)),
            )
    return re.sub(r"(?m)^( *)[–—−•] (?=[\w{])", r"\1- ", _SPACES.sub(" ", "\n".join(lines)))


def _scalar(event: Any, as_text: bool) -> Any:
    text = event.value
    if event.style or str(event.tag).endswith(":str"):
        return str(text)
    if len(text) > 1 and text[0] in "“„‘‚”" and text[-1] in "”“’‘":
        return text[1:-1]
    if as_text:
        return None if text in ("", "~", "null") else str(text)
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    number = re.sub("^[−–]", "-", text)
    if _WHOLE.fullmatch(number):
        return int(number)
    return float(number) if _DECIMAL.fullmatch(number) else str(text)


class _Builder:
    def __init__(self, text: str, origin: Place, report: Report, numbered: bool) -> None:
        self.text, self.origin, self.report, self.numbered = text, origin, report, numbered
        self.events: Iterator[Any] = iter(())
        self.anchors: dict[str, tuple[Any, int, int]] = {}
        self.written = self.expanded = self.deepest = 0

    def place(self, mark: Any) -> Place:
        line = mark.line + 1 if self.numbered else 0
        return self.origin._replace(line=line, column=mark.column)

    def refuse(self, event: Any, cause: str, fix: str) -> InputError:
        return InputError(cause, fix, str(self.place(event.start_mark)))

    def document(self, key: str) -> Any:
        self.events = YAML(typ="safe", pure=True).parse(self.text)
        found = None
        for event in self.events:
            if isinstance(event, events.NodeEvent):
                value = self.node(event, 0, key in TEXT_KEYS)
                if found is not None and value is not None:
                    raise self.refuse(event, "a second document begins here.", "Take out the ---.")
                found = found if value is None else value
        return found

    def node(self, event: Any, depth: int, as_text: bool = False) -> Any:
        self.written += 1
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self.anchors:
                cause = f"*{event.anchor} refers to no finished anchor above it."
                raise self.refuse(
                    event, cause, f"Mark a value with &{event.anchor}, or use quotes."
                )
            value, size, height = self.anchors[event.anchor]
            self.count(event, size, depth + height)
            return value
        before, deepest, self.deepest = self.expanded, self.deepest, depth
        self.count(event, 1, depth)
        if event.tag and not re.search(r"(^|:)(str|int|float|bool|null|map|seq)$", str(event.tag)):
            cause = f"the tag {event.tag} has no meaning in a scenario."
            raise self.refuse(event, cause, "Take it out, or put the text in quotes.")
        if isinstance(event, events.ScalarEvent):
            value = _scalar(event, as_text)
        elif isinstance(event, events.SequenceStartEvent):
            value = self.entries(event, depth + 1)
        else:
            value = self.block(event, depth + 1)
        if event.anchor:
            self.anchors[event.anchor] = value, self.expanded - before, self.deepest - depth
        self.deepest = max(deepest, self.deepest)
        return value

    def count(self, event: Any, size: int, depth: int) -> None:
        self.expanded += size
        self.deepest = max(self.deepest, depth)
        if depth > limits.DEPTH:
            cause = f"this is nested more than {limits.DEPTH} deep."
            raise self.refuse(event, cause, "Look for brackets that are not closed.")
        if self.written > limits.WRITTEN_VALUES:
            cause = f"the file has more than {limits.WRITTEN_VALUES:,} keys and values."
            raise self.refuse(event, cause, "Move populations, draws and series to tables.")
        if self.expanded > limits.EXPANDED_VALUES:
            cause = f"aliases expand the file to more than {limits.EXPANDED_VALUES:,} values."
            raise self.refuse(event, cause, "Use fewer aliases of aliases.")

    def entries(self, start: Any, depth: int) -> Entries:
        entries, seen = Entries(place=self.place(start.start_mark)), []
        while not isinstance(event := next(self.events), events.SequenceEndEvent):
            entries.add(self.node(event, depth), self.place(event.start_mark))
            seen.append(event)
        joined = [(a, b) for a, b in zip(seen, seen[1:], strict=False) if _joined(a, b)]
        spaced = re.search(r",\s", self.text[start.end_mark.index : event.start_mark.index].strip())
        for one, other in joined:
            thousands = re.fullmatch(r"[-+]?\d{1,3},\d{3}(\.\d*)?", f"{one.value},{other.value}")
            if thousands or (spaced and "." not in other.value):
                self.comma(one, other, " If they are two numbers, put a space after the comma.")
                break
        return entries

    def comma(self, one: Any, other: Any, more: str = "") -> None:
        self.report.say(
            self.place(one.start_mark),
            f"{one.value},{other.value} has a comma in it, which would split it in two.",
            f"Write numbers with no separator between thousands, and a point for decimals.{more}",
        )

    def block(self, start: Any, depth: int) -> Block:
        block, shared, last = Block(place=self.place(start.start_mark)), [], None
        while not isinstance(event := next(self.events), events.MappingEndEvent):
            key, place = self.node(event, depth, as_text=True), self.place(event.start_mark)
            if isinstance(key, Block | Entries):
                cause = "a block or a list stands where a key should."
                raise self.refuse(event, cause, "Look for doubled brackets, or a missing key.")
            key = str(key)
            following = next(self.events)
            value = self.node(following, depth, key in TEXT_KEYS)
            if key in _COUNTS and _POINTED.fullmatch(text := getattr(following, "value", "")):
                cause = f"{key} is {text}, which is read as {float(text):g} fish."
                self.report.warn(
                    place, cause, f"If it is thousands, write {text.replace('.', '')}."
                )
            if value is None and _joined(last, event):
                self.comma(last, event)
                following = event
            elif value is None and start.flow_style and re.search(r"\w[:=]\S", key):
                self.report.say(place, f"{key} is not a key and a value.", "Write key: value.")
            elif key == "<<":
                shared += value if isinstance(value, list) else [value]
            else:
                key = int(key) if re.fullmatch(r"0|-?[1-9][0-9]{0,8}", key) else key
                if key in block:
                    cause = f"{key} is a duplicate of the key on line {block.places[key].line}."
                    self.report.say(place, cause, "Keep one of them.")
                block.add(key, value, place)
            last = following
        for other in shared:
            if not isinstance(other, Block):
                raise self.refuse(start, "<< must be given a block.", "Write <<: *anchor.")
            for key in (key for key in other if key not in block):
                block.add(key, other[key], other.places[key])
        return block

    def syntax_error(self, error: Exception) -> InputError:
        mark, opening = getattr(error, "problem_mark", None), getattr(error, "context_mark", None)
        context = getattr(error, "context", None) or ""
        what = getattr(error, "problem", None) or str(error).split("\n")[0]
        line = mark.line if mark else self.text.count("\n", 0, getattr(error, "position", 0))
        fix = "Check that it lines up with its neighbours, and that each key ends with a colon."
        if opening and re.search("flow|quoted|simple key", context):
            line = opening.line
            if "simple key" not in context:
                fix = "Close the bracket or quote that opens here, and put commas between entries."
        if "unacceptable character" in what:
            fix = "Take that character out."
        lines = self.text.split("\n")
        line = min(line, len(lines) - 1)
        for near in (line, max(line - 1, 0)):
            if hint := next((h for form, h in _HINTS if re.search(form, lines[near][:300])), ""):
                line, fix = near, hint
                break
        place = self.origin._replace(line=line + 1 if self.numbered else 0)
        return InputError.of([Problem(f"this is not valid YAML ({what}).", fix, str(place))])


def _joined(one: Any, other: Any) -> bool:
    """Say whether two values have only a comma between them, as the halves of 1,200 do."""
    return (
        all(isinstance(event, events.ScalarEvent) and not event.style for event in (one, other))
        and other.start_mark.index == one.end_mark.index + 1
        and re.fullmatch(r"[-+]?\d+,\d+(\.\d*)?%?", f"{one.value},{other.value}") is not None
    )
