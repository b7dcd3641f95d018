"""Small runs to show, and ways to read a report without a browser."""

import html
import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest

import simsalmon as ss
from simsalmon.decision.objective import read_limits
from tests import worlds

#: Text that a page, plotly, matplotlib or a spreadsheet could take for something else.
AWKWARD = ["<b>", "=1+1", "a/b", "Nłeʔkepmx", "</script><!--", '%{x} $x^$ "&lt;", [red]']


def rates(*values):
    return [ss.FixedRate(value) for value in values]


def steady(policies, *populations, **keys):
    """Ricker creeks with no noise, scored once they have settled."""
    unit = worlds.unit(worlds.stock(*populations))
    return ss.run(worlds.scenario(unit, **{"years": 220, "burn_in": 200} | keys), policies)


def noisy(policies=None, **keys):
    keys = {"trials": 40, "years": 24, "burn_in": 4} | keys
    return ss.run(worlds.scenario(worlds.noisy_unit(), **keys), policies)


def awkward():
    """A run in which every name is awkward."""
    creeks = [worlds.population(name, productivity=3 + n) for n, name in enumerate(AWKWARD)]
    noise = {"sd": 0.5, "centered_on": "mean"}
    fisheries = [{"name": AWKWARD[0], "rate": 0.1}, {"name": AWKWARD[5]}]
    unit = worlds.unit(worlds.stock(*creeks, recruitment=noise), name="=1+1", fisheries=fisheries)
    cases = {name: {"forecast.sd": n / 10} for n, name in enumerate(AWKWARD[4:] + AWKWARD[:1], 1)}
    policies = [ss.FixedRate(n / 10, name=name) for n, name in enumerate(AWKWARD, 1)]
    return ss.run(worlds.scenario(unit, name="</title><b>", cases=cases), policies)


def data_of(path):
    text = path.read_text(encoding="utf-8")
    return json.loads(re.search(r'id="data">(.*?)</script>', text, re.S)[1])


def text_of(path):
    """The words of a report before its script has run, with policies by their labels."""
    body = path.read_text(encoding="utf-8").partition("<body>")[2].partition("<script")[0]
    labels = [html.escape(label) for label in data_of(path).get("labels", ())]
    body = re.sub(r'data-policy="(\d+)">[^<]*', lambda found: f">{labels[int(found[1])]}", body)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", body)).split())


def ask(path, *sets_of_limits):
    """What the page's script makes of each set of limits, by default those that it opens with."""
    if not shutil.which("node"):
        pytest.skip("The report's scripts need Node.js.")
    data = data_of(path)
    given = [map(vars, read_limits(limits)) for limits in sets_of_limits] or [data["limits"]]
    limits = [
        [{"name": x["metric"], "atMost": x["at_most"], "bound": float(x["bound"])} for x in own]
        for own in given
    ]
    command = ["node", Path(__file__).with_name("ask.js")]
    asked = json.dumps({"data": data, "limits": limits})
    done = subprocess.run(command, input=asked, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def findings_of(path):
    """The findings of each case and unit, and then the answer to the limits that it opens with."""
    findings = text_of(path).partition("These are averages")[0].split("What the trials show")[1:]
    views = ask(path)["choices"][0]["views"]
    return [f"{text} {view['said']}" for text, view in zip(findings, views, strict=True)]


def across_of(path):
    """What the page says across the cases, for each unit."""
    return [unit["said"] for unit in ask(path)["choices"][0]["units"]]
