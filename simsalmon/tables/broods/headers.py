"""The usual names of a brood table's columns, and the role that each name suggests."""

import re
import unicodedata
from collections.abc import Mapping

from simsalmon.errors import InputError, suggest
from simsalmon.tables.cells import unmarked

ROLES = (
    "stock",
    "year",
    "brood_year",
    "return_year",
    "spawners",
    "recruits",
    "smolts",
    "ages",
    "run",
    "catch",
    "harvest_rate",
    "covariate",
    "length",
    "use",
    "spawners_cv",
    "catch_cv",
    "index",
    "index_cv",
    "sample_size",
)
_SYNONYMS = {"escapement": "spawners", "age": "ages", "length_km": "length", "harvest": "catch"}


def word_set(text: str) -> frozenset[str]:
    """Return the words of `text` as a set."""
    return frozenset(text.split())


_YEAR = word_set("year years yr annee")
# A header with one of these holds something worked out from the fish, and not the fish.
_DERIVED = _YEAR | word_set(
    "per ratio ln log cv sd se std var variance error err goal target lower upper lcl ucl lci uci "
    "ci min max rate percent pct prop proportion ppn fraction method source quality type flag id "
    "code note notes comment comments date timing survival resid residual residuals pred predicted "
    "fitted forecast msy lag lagged age length weight size temp flow days rank jack jacks "
    "lwr upr lcb ucb quantile percentile"
)
# The end of an interval, as in recruits_hi or spawners_q025.
_BOUND = re.compile(r" (lo|low|hi|high|lb|ub|[qlu] \d+)( \d+)*$")
_COUNTS = {
    "spawners": "spawners spawner spawn spawning escapement escapements escape esc spwn spwnrs spn "
    "ets efs ssb parents geniteurs",
    "recruits": "recruits recruit recruitment rec recs progeny recrues",
    "returns": "return returns ret",
    "smolts": "smolts smolt juveniles juvenile outmigrants fry parr",
    "catch": "catch catches harvest harvests landings kill",
    "run": "run runsize abundance",
}
_WHOLE = {
    "brood_year": "by brood cohort byr",
    "return_year": "ry retyr retyear",
    "spawners": "s sp st nosa nosaij nosaej tsaij tsaej",
    "recruits": "r rt",
    "harvest_rate": "er hr u exploitation",
    "total": "total sum totals",
    "length": "km streamlength",
    "use": "use useflag usefl include",
    "complete": "complete completed iscomplete broodcomplete completebrood",
    "age": "age totalage ageclass",
    "fresh_age": "fage fwage fw freshwaterage agefw agefreshwater fwyears freshwateryears",
    "ocean_age": "oage sw swage oceanage saltage saltwaterage marineage seaage agesw oceanyears",
    "species": "species spp speciesname",
    "stock": "dataset",
    "sample_size": "ess neff samplesize agesamplesize effectivesamplesize naged",
}
_GEARS = word_set(
    "commercial comm sport recreational subsistence personal tribal treaty nontreaty fsc "
    "aboriginal ceremonial troll gillnet seine net fishery fisheries driftnet setnet dipnet "
    "angling angler anglers bycatch educational nations"
)
_BESIDE_GEARS = word_set(
    "use non total all and ocean marine river inriver in terminal freshwater test fish drift set "
    "gill dip purse beach first food cost recovery canadian canada cdn bc us alaska alaskan"
)
_SURVEYS = word_set(
    "aerial foot boat peak survey count weir tower sonar redd redds mark recapture mr abundance "
    "spawner spawners escapement esc of"
)
_OTHER_FISHERIES = ({"test", "fish"}, {"cost", "recovery"})
# Fish of the run that were neither landed nor counted as spawners.
_LOSS = re.compile(
    r"(total )?(en ?route|migration|passage|incidental|release|drop ?off) (loss|mort)\w*"
)
COUNT_ROLES = tuple(_COUNTS)
# Words for a stock, with the most telling first.
STOCK_WORDS = re.findall(
    r"\w+",
    "stock stk population pop cu conservation stream river creek system lake watershed tributary "
    "site location dataset",
)
_STOCKS = word_set("name id code no number production unit").union(STOCK_WORDS)
_GLUED = re.compile(
    r"^(total|tot|brood|return|run|spawn|calendar|stock|stk|cu|harvest|exploitation|length|ln|log)"
    r"(?=(year|yr|spawners|spwn|escapement|esc|recruits|rec|returns?|run|catch|name|id|rate|km)$)"
)
_SCALES = {
    1e6: r"million|1,?000,?000|10\^6|10⁶|[_.]mil\b",
    1e3: r"thousand|(?<![\d,])1?[,' ]?000'?s\b|[x×(] ?1[, ]?000\b|10\^3|10³|\(k\)|[_ .]k$",
}


def words(header: str) -> list[str]:
    """Return a header's words in lower case: BroodYear and brood_year give brood, year."""
    text = "".join(c for c in unicodedata.normalize("NFKD", header) if not unicodedata.combining(c))
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text)
    text = re.sub(r"(?<=\w) ?/ ?(?=\w)", " per ", text).replace("%", " percent ").lower()
    parts = re.findall(r"[^\W\d_]+|\d+", text)
    return [word for part in parts for word in _GLUED.sub(r"\1 ", part).split()]


def role_of(header: str) -> str | None:
    """Return the role that a header suggests.

    Besides `ROLES` there are `returns` and `total`, which the numbers must settle, `species`,
    `complete`, `loss`, and `age`, `fresh_age` and `ocean_age`, which are columns that hold ages.
    """
    header = re.sub(r"(?i)\b(by|at)[ _.]age( class(es)?)?\b", " ", unmarked(header))
    said = words(header)
    bare = words(re.sub(r"\(.*?\)|\[.*?\]", " ", header)) or said
    if len(bare) > 1 and bare[-1] in ("a", "b", "c", "d"):
        bare = bare[:-1]  # A footnote's mark.
    found = set(bare)
    for role, names in _WHOLE.items():
        if "".join(bare) in names.split():
            return role
    if found & _YEAR and found <= _YEAR | word_set("brood spawn spawning parent escapement of"):
        return "brood_year" if found & {"brood", "parent"} else "year"
    if found & _YEAR and found <= _YEAR | word_set("return run calendar catch adult of"):
        return "return_year"
    if found & _YEAR and found <= _YEAR | word_set("smolt outmigration migration ocean entry sea"):
        return "return_year"  # Like a return year, it dates the young and not their parents.
    if (found <= _STOCKS or "name" in found) and (found & {*STOCK_WORDS} or found == {"name"}):
        return "stock"
    if "km" in said and found & {"length", "stream", "habitat"} and "per" not in said:
        return "length"
    if found & {"er", "exploitation"} or (
        found & {"harvest", "expl", "exp"} and set(said) & {"rate", "percent"}
    ):
        return None if found & (_DERIVED - {"rate", "percent", "pct"}) else "harvest_rate"
    if {word for word in found - _SURVEYS if not word.isdigit()} == {"index"}:
        return "index"
    if found & {"brood", "broodyr"}:
        found -= _YEAR
    if "run" in found:
        found -= {"size"}
    if bare[-1:] in (["unit"], ["units"]):
        return None
    if found & _DERIVED or set(said) & {"ln", "log", "percent", "per"}:
        return None
    if _BOUND.search(" ".join(bare)):
        return None
    if found <= _GEARS | _BESIDE_GEARS and (
        found & _GEARS or any(x <= found for x in _OTHER_FISHERIES)
    ):
        return "catch"
    if _LOSS.fullmatch(" ".join(bare)):
        return "loss"
    roles = count_roles(" ".join(found))
    if bare[-1:] == ["spawner"] and {"recruits", "returns", "smolts"} & set(roles):
        return None  # Recruits/Spawner, as R rewrites it.
    if "smolts" in roles and "recruits" in roles:
        return "smolts"
    return roles[0] if roles else None


def count_roles(text: str) -> list[str]:
    """Return the kinds of fish that `text` mentions, such as spawners and catch."""
    said = set(words(text))
    return [role for role, names in _COUNTS.items() if said & word_set(names)]


def is_derived(label: str) -> bool:
    """Return whether a header names something other than fish. Upper may be a stretch of river."""
    said = words(label)
    return bool(set(said) & (_DERIVED - {"upper", "lower"}) or _BOUND.search(" ".join(said)))


def is_per_spawner(label: str) -> bool:
    """Return whether a header, with the words above and below it, names a ratio to spawners."""
    said = words(label)
    return "per" in said and role_of(" ".join(said[said.index("per") + 1 :])) == "spawners"


def scale_of(label: str) -> float | None:
    """Return the fish in one unit of a column whose header says thousands or millions."""
    return next((k for k, form in _SCALES.items() if re.search(form, label, re.IGNORECASE)), None)


def checked_roles(columns: Mapping[str, object] | None) -> dict[str, str]:
    """Return the user's choices of column under the names of `ROLES`."""
    chosen = {}
    for given, header in (columns or {}).items():
        role = "_".join(words(given))
        role = _SYNONYMS.get(role, role)
        if role not in ROLES:
            raise InputError(f"--columns has no role {given}.", suggest(given, ROLES, "roles"))
        parts = header if isinstance(header, list | tuple) else [header]
        chosen[role] = "+".join(str(part).strip() for part in parts)
    if chosen.get("ages", "").isdigit() and chosen["ages"] not in map(str, range(1, 21)):
        raise InputError(f"no fish return at age {chosen['ages']}.", "Give an age from 1 to 20.")
    for first, second in (("recruits", "smolts"), ("brood_year", "return_year")):
        if first in chosen and second in chosen:
            raise InputError(f"--columns gives both {first} and {second}.", "Give one of them.")
    return chosen
