"""The package works outside the checkout, with nothing but what it declares."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
pytestmark = pytest.mark.slow


def call(*command, cwd=None):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stderr[-3000:]
    return done.stdout


def test_the_study_runs_from_a_wheel_and_from_a_git_url(tmp_path):
    source, work = tmp_path / "source", tmp_path / "work"
    work.mkdir()
    for name in ("simsalmon", "scenarios"):
        shutil.copytree(ROOT / name, source / name)
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, source)
    author = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for step in (["init"], ["add", "."], [*author, "commit", "-m", "Copy"]):
        call("git", *step, cwd=source)
    call(sys.executable, "-m", "build", "--outdir", tmp_path, source)
    call(sys.executable, "-m", "venv", tmp_path / "venv")
    programs = tmp_path / "venv" / ("Scripts" if os.name == "nt" else "bin")
    for origin in (*tmp_path.glob("*.whl"), f"git+{source.as_uri()}"):
        call(programs / "pip", "install", "--no-compile", origin)
        run = ["run", "southern_bc_coho", "--trials", "20", "-o", "coho.h5", "--force"]
        assert "ramp" in call(programs / "simsalmon", *run, cwd=work)
        call(programs / "simsalmon", "report", "coho.h5", "-o", "coho.html", "--force", cwd=work)
        assert "Southern BC coho" in (work / "coho.html").read_text(encoding="utf-8")
        call(programs / "pip", "uninstall", "-y", "simsalmon")
