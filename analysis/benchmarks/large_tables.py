"""What empty rows cost a fit: python -m analysis.benchmarks.large_tables

Each file has 24 broods, and then formats or separators down to row 1,048,576.
"""

import tempfile
import time
import zipfile
from pathlib import Path

import numpy as np
import openpyxl

from analysis.benchmarks.scaling import peak_megabytes

LAST_ROW = 1_048_576


def write_files(folder: Path) -> None:
    rng = np.random.default_rng(1)
    rows = [["brood_year", "spawners", "recruits"]]
    rows += [[year, *rng.integers(1000, 9000, 2).tolist()] for year in range(1990, 2014)]
    text = "".join(",".join(map(str, row)) + "\n" for row in rows)
    (folder / "plain.csv").write_text(text, encoding="utf-8")
    (folder / "long.csv").write_text(text + ",,\n" * (LAST_ROW - len(rows)), encoding="utf-8")
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.active["A2"].number_format = "0"
    book.save(folder / "plain.xlsx")
    blank = '<row r="{0}"><c r="A{0}" s="1"/><c r="B{0}" s="1"/><c r="C{0}" s="1"/></row>'
    end = "".join(map(blank.format, range(len(rows) + 1, LAST_ROW + 1))) + "</sheetData>"
    with (
        zipfile.ZipFile(folder / "plain.xlsx") as plain,
        zipfile.ZipFile(folder / "long.xlsx", "w", zipfile.ZIP_DEFLATED) as long,
    ):
        for name in plain.namelist():
            long.writestr(name, plain.read(name).replace(b"</sheetData>", end.encode()))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        write_files(Path(folder))
        for name in ("plain.csv", "long.csv", "plain.xlsx", "long.xlsx"):
            start = time.perf_counter()
            peak = peak_megabytes(Path(folder), "fit", name)
            print(f"{name:11} {time.perf_counter() - start:5.1f} s {peak:5.0f} MB")


if __name__ == "__main__":
    main()
