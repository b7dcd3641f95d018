"""From a file's bytes to text: encodings, byte-order marks and line ends."""

import codecs
import os
import re
import unicodedata
from pathlib import Path
from typing import TypeAlias

from simsalmon.errors import InputError, suggest

PathLike: TypeAlias = str | os.PathLike[str]

#: The bytes of one table, and the cause and fix for a larger one.
TABLE_BYTES = 50_000_000
TOO_LARGE = (
    f"the file holds more than the limit of {TABLE_BYTES // 10**6} MB.",
    "Keep only the sheets, rows and columns that are used.",
)

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = ("cp1252", "mac_roman", "cp850")
_LIKELY = re.compile(
    r"(?<=[A-Za-z])[àáâäåæçèéêëíîïñóôöøùúûüß](?![A-Z])|(?<![a-z])[ÀÅÇÉÎÖØÜéà](?=[a-z])"
    r"|(?<=\d)[\xa0°]|(?<=\w)’(?=s\b)|(?<![A-Za-z])[–—±µ](?![A-Za-z]{2})"
)


def read_text(path: PathLike) -> str:
    """Return a file's text with plain line ends, in whichever ordinary encoding it was saved."""
    return decode(read_bytes(path), str(path))


def read_bytes(path: PathLike, most: int = -1) -> bytes:
    """Return a file's bytes, up to `most`, or say why it cannot be opened."""
    file = Path(path)
    try:
        if file.is_dir():
            raise InputError("this is a folder.", "Name a file inside it.", str(path))
        with file.open("rb") as opened:
            return opened.read(most)
    except FileNotFoundError:
        try:
            nearest = suggest(file.name, sorted(os.listdir(file.parent)))
        except OSError:
            nearest = ""
        fix = nearest if nearest.startswith("Did") else "Check its name and its folder."
        raise InputError("there is no such file.", fix, str(path)) from None
    except OSError as error:
        raise InputError(
            f"the file cannot be opened ({error.strerror or error}).",
            "Check that you may read it, and close it in any program that locks it.",
            str(path),
        ) from error


def decode(data: bytes, place: str) -> str:
    """Return `data` as text with plain line ends and composed accents."""
    text = _characters(data).rstrip("\0\x1a").replace("\ufeff", "")
    controls = len(re.findall(r"[\x01-\x08\x0e-\x1a\x1c-\x1f]", text))
    if data.startswith((b"PK\x03\x04", b"%PDF", b"\x1f\x8b")) or controls > 2 + len(text) / 50:
        raise InputError(
            "this is not a text file.",
            "Save a table as CSV or a workbook, and a scenario as plain text.",
            place,
        )
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", text)


def _characters(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if max(even, odd) > len(data) / 4 > 4 * min(even, odd):
        return data.decode("utf-16-be" if even > odd else "utf-16-le", errors="replace")
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return _legacy(data)


def _legacy(data: bytes) -> str:
    """Decode an old code page. Detectors misjudge a few accents, so those are scored here."""
    runs = re.findall(rb"[\x80-\xff]+", data)
    if sum(len(run) for run in runs if len(run) > 2) > sum(map(len, runs)) / 3:
        from charset_normalizer import from_bytes

        pages = ["cp1251", "cp932", "gb18030", "cp949", "big5", "cp1253", "cp1252"]
        if (best := from_bytes(data, cp_isolation=pages).best()) is not None:
            return str(best)
    readings = [data.decode(encoding, errors="replace") for encoding in _WESTERN]
    return max(readings, key=lambda text: (len(_LIKELY.findall(text)), text.count("è")))
