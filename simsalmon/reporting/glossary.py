"""Terms of the trade, which a report defines if it uses them."""

import re
from collections.abc import Iterable

REFERENCE_POINTS = {
    "smsy": "The number of spawners that gives the largest catch that can be kept up.",
    "sgen": "The number of spawners that would rebuild to smsy in one generation with no fishing.",
    "smax": "The number of spawners that gives the most recruits.",
    "umsy": "The harvest rate that gives the largest catch that can be kept up.",
    "msy": "The largest yearly catch that can be kept up: the maximum sustainable yield.",
    "equilibrium": "The number of spawners that there would be in the long run with no fishing.",
}
_FIXED = "The {} of the scenario as written, whatever the case or year."
REFERENCE_POINTS |= {f"base_{name}": _FIXED.format(name) for name in REFERENCE_POINTS}
#: Each term's pattern and meaning.
_TERMS = {
    "Marked": ("(?:un)?marked", "Fin-clipped at a hatchery, so that fishers can tell them apart."),
    "Natural origin": ("natural.origin", "Born in a stream, whatever the origin of the parents."),
    "Broodstock": ("broodstock", "The adults that a hatchery takes to breed from."),
    "Adult equivalents": (
        "adult equivalents",
        "Fish counted by the chance that they would have lived to return as adults.",
    ),
}


def reference_points(texts: Iterable[str]) -> dict[str, str]:
    """Return those that the texts name, and those that their meanings name in turn."""
    words = {word.lower() for text in texts for word in re.findall(r"[A-Za-z_]+", text)}
    for name, meaning in reversed(REFERENCE_POINTS.items()):
        if name in words:
            words.update(re.findall(r"\w+", meaning))
    return {name: meaning for name, meaning in REFERENCE_POINTS.items() if name in words}


def terms(texts: Iterable[str]) -> dict[str, str]:
    """Return the other terms that the texts use."""
    text = " ".join(texts)
    return {
        term: meaning
        for term, (pattern, meaning) in _TERMS.items()
        if re.search(rf"\b{pattern}\b", text)
    }
