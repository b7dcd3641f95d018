"""The usual names of a brood table's columns, and the role that each name suggests."""

import re
import unicodedata
from functools import lru_cache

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
    "lwr upr lcb ucb quantile percentile yield"
)
# A header with one of these counts something else, or only a sample of the fish.
_NOT_THE_FISH = word_set(
    "tag tags tagged cwt pit sample samples sampled aged scales releases released stocked eggs "
    "fecundity effort cpue habitat sst pdo npgo temperature discharge rain day surveys "
    "permits vessels hours"
)
# The end of an interval, as in recruits_hi or spawners_q025.
_BOUND = re.compile(r" (lo|low|hi|high|lb|ub|[qlu] (?!50$)\d+)( \d+)*$")
_COUNTS = {
    "spawners": "spawners spawner spawn spawning escapement escapements escape esc spn "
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
    "gill dip purse beach first food cost recovery canadian canada cdn bc us alaska alaskan "
    "offshore pre preterminal saltwater nontribal seak usa american"
)
_SURVEYS = word_set(
    "aerial foot boat peak survey count weir tower sonar redd redds mark recapture mr abundance "
    "spawner spawners escapement esc of"
)
ORIGINS_AND_SEXES = word_set(
    "wild natural nat unmarked unclipped nos nor nosa nosaij nosaej hatchery hatch hos hor "
    "enhanced marked clipped stray strays male males female females"
)
# These say which estimate a column holds, as in S_med.
_ESTIMATES = word_set("med median mean hat est estimate estimated obs observed total tot q p 50")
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
TOTALS = word_set("total totals tot subtotal sum all combined aggregate overall")
#: Words that tell apart two counts of one stock, and not two stocks.
QUALIFIERS = (ORIGINS_AND_SEXES | _ESTIMATES | _SURVEYS | _YEAR).union(
    word_set("all origin adult adults jack jacks large small effective parent brood index"),
    word_set("expanded raw adj adjusted alt old new revised final number numbers no n fish counts"),
    word_set("thousand thousands million millions by and in at the return calendar"),
)
# In the name of a file or sheet, these say what kind of table it is.
_KINDS_OF_TABLE = word_set(
    "sheet table tables data dat csv input inputs copy draft summary series time annual age ages "
    "comp comps composition compositions samples scales rate rates exploitation er sr broods runs "
    "broodtable rod covariate covariates env salmon v"
)
_GLUED = re.compile(
    r"^(total|tot|brood|return|run|spawn|calendar|stock|stk|cu|harvest|exploitation|length|ln|log)"
    r"(?=(year|yr|spawners|spwn|escapement|esc|recruits|rec|returns?|run|catch|name|id|rate|km)$)"
)
_SCALES = {
    1e6: r"million|1,?000,?000|10\^6|10⁶|[_.]mil\b",
    1e3: r"thousand|(?<![\d,])1?[,' ]?000('?s| fish)\b|[x×(] ?1[, ]?000\b|10\^3|10³|\(k\)|[_ .]k$",
}


@lru_cache(maxsize=4096)
def _meaning(word: str) -> str | None:
    """Return the kind of fish that a word names, in full or cut short as in Escap. or hvst."""
    short = word if set(word[1:]) & set("aeiou") else "[a-z]*".join(word)
    for role, names in _COUNTS.items():
        if word in names.split() or (len(word) > 3 and re.search(rf"\b{short}", names)):
            return role
    return None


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
    plain = "".join(word for word in bare if word not in _ESTIMATES)
    for role, names in _WHOLE.items():
        if "".join(bare) in names.split() or (role in _COUNTS and plain in names.split()):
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
    if found & (_DERIVED | _NOT_THE_FISH) or set(said) & {"ln", "log", "percent", "per"}:
        return None
    if _BOUND.search(" ".join(bare)):
        return None
    if "rec" in found and (found & _GEARS or "catch" in count_roles(header)):
        return "catch"  # Recreational.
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
    meant = set(map(_meaning, words(text)))
    return [role for role in _COUNTS if role in meant]


def unusual_words(text: str) -> list[str]:
    """Return the words of a header or title that no table needs, such as a stock's name."""
    usual = QUALIFIERS | _GEARS | _BESIDE_GEARS | _KINDS_OF_TABLE | _STOCKS
    found: list[str] = []
    for before, word in zip(["", *words(text)], words(text), strict=False):
        if len(word) < 2 or word.isdigit() or word in STOCK_WORDS:  # Stock A, Area 3, Elk Creek
            found += [word] * (
                before in {*found, *STOCK_WORDS} and not re.fullmatch(r"\d{4,}", word)
            )
        elif word not in usual and not _meaning(word):
            found.append(word)
    return found


def is_derived(label: str) -> bool:
    """Return whether a header names something other than fish. Upper may be a stretch of river."""
    said, fish = words(label), {"upper", "lower", "jack", "jacks", "age"}
    return bool(set(said) & (_DERIVED | _NOT_THE_FISH) - fish or _BOUND.search(" ".join(said)))


def is_per_spawner(label: str) -> bool:
    """Return whether a header, with the words above and below it, names a ratio to spawners."""
    said = words(label)
    return "per" in said and role_of(" ".join(said[said.index("per") + 1 :])) == "spawners"


def scale_of(label: str) -> float | None:
    """Return the fish in one unit of a column whose header says thousands or millions."""
    return next((k for k, form in _SCALES.items() if re.search(form, label, re.IGNORECASE)), None)
