import textwrap

import pytest


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Work in an empty folder. Return a function that writes a file there."""
    monkeypatch.chdir(tmp_path)

    def write(name, text):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
        return name

    return write
