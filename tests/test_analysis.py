"""The scripts in analysis/ use public names only, and the studies of the management loop hold."""

import ast
import importlib
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from analysis.studies import assessments, reed
from tests.test_docs import DRIVER

ROOT = Path(__file__).parents[1]
SCRIPTS = sorted(ROOT.glob("analysis/**/*.py"))
PUBLIC = ["simsalmon", *(f"simsalmon.{name}" for name in "metrics estimation decision rl".split())]
OF_NAMED_TUPLES = {"_replace", "_asdict", "_fields"}


def is_public(name):
    module, _, last = name.rpartition(".")
    return name in PUBLIC or (module in PUBLIC and last in importlib.import_module(module).__all__)


def private_names(text):
    nodes, imported = list(ast.walk(ast.parse(text))), {}
    for node in (node for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)):
        lead = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
        imported |= {alias.asname or alias.name: lead + alias.name for alias in node.names}
    used = set(imported.values())
    for node in (node for node in nodes if isinstance(node, ast.Attribute)):
        owner = ast.unparse(node.value)
        if imported.get(owner) in PUBLIC:
            used.add(f"{imported[owner]}.{node.attr}")
        elif node.attr[0] == "_" and not node.attr.endswith("__") and owner != "self":
            yield from {node.attr} - OF_NAMED_TUPLES
    ours = (name for name in used if name.startswith("simsalmon") and not name.endswith("__"))
    yield from (name for name in ours if not is_public(name))


def test_the_scripts_use_public_names_only():
    found = {file.name: set(private_names(file.read_text(encoding="utf-8"))) for file in SCRIPTS}
    assert found and {file: names for file, names in found.items() if names} == {}


def test_private_names_are_found():
    text = "import simsalmon as ss\nfrom simsalmon.engine import Block\nss.run(ss.model)._live"
    assert set(private_names(text)) == {"simsalmon.engine.Block", "simsalmon.model", "_live"}


@pytest.mark.slow
def test_the_dynamic_program_and_the_optimiser_agree_on_reeds_constant_escapement():
    program, goal, ((programmed, se), (tuned, _)) = reed.study()
    best = program.escapements[-1]
    assert np.array_equal(program.escapements, np.minimum(program.runs, best))
    assert tuned == pytest.approx(programmed, rel=0.01)
    assert programmed == pytest.approx(program.catch, abs=3 * se)
    assert goal == pytest.approx(best, rel=0.05)


@pytest.mark.slow
def test_the_kalman_assessment_follows_a_fall_in_productivity_that_least_squares_misses():
    found = assessments.study(trials=200)
    plain, kalman = (np.median(found[name]["smsy"], axis=1) for name in ("least squares", "Kalman"))
    assert (abs(kalman) < plain / 2).all()


def test_the_notebook_runs(tmp_path):
    notebook = json.loads((ROOT / "docs/from-rule-to-trial.ipynb").read_text(encoding="utf-8"))
    cells = [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]
    # An old matplotlib sets off pyparsing's deprecations, which are user warnings too.
    strict = "-W", "error::UserWarning", "-W", "ignore::DeprecationWarning"
    done = subprocess.run(
        [sys.executable, *strict, "-c", DRIVER],
        input=ascii([("python", "", "".join(cell["source"])) for cell in cells]),
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "trade_off.png").stat().st_size > 10_000
    assert "closed in" in done.stdout
