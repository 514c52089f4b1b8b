"""What a column holds, told from the many ways in which people head it."""

import re
import unicodedata
from functools import lru_cache

# Words that add nothing to a heading, so that "Total number of cows darted" is "cows darted".
_FILLER = frozenset(
    {"a", "of", "no", "nr", "n", "num", "number", "numbers", "total", "the", "in", "per", "each"}
    | {"elephant", "elephants", "animal", "animals", "individuals", "ind", "head", "est"}
    | {"estimated", "recorded", "found", "95", "pct", "percent", "yyyy", "dd", "mm"}
)
_AMOUNTS = _FILLER - {"a", "of", "the", "in", "per", "each", "95", "yyyy", "dd", "mm"}
_TIME = frozenset({"year", "years", "yr", "yrs", "y"})

# Each role's names, with spaces left out. English comes first, then the other languages of the
# range states and their research partners.
_NAMES = {
    "year": "year years yr sampleyear surveyyear censusyear countyear yearcount yearsurvey "
    "yearcensus calendaryear annee an jahr jaar ano mwaka",
    "date": "date surveydate countdate censusdate datesurvey datecount datecensus sampledate "
    "datum fecha data",
    "age": "age ages ageclass agegroup ageband agerange agecategory alter ouderdom idade edad",
    "count": "count counts counted population pop populationsize popsize populationestimate "
    "popestimate populationcount populationuntransformed estimate abundance census censuscount "
    "aerialcount surveycount herdsize headcount frequency freq bothsexes "
    "effectif nombre anzahl bestand aantal telling contagem",
    "females": "female females f cows cow femalecount countfemales femelles",
    "males": "male males m bulls bull malecount countmales",
    "unsexed": "unsexed unknown unk u unknownsex sexunknown unidentified undetermined calves",
    "sex": "sex gender sexe",
    "darted": "darted darts darting cowsdarted dartedcows femalesdarted dartedfemales treated "
    "cowstreated treatedcows femalestreated vaccinated cowsvaccinated femalesvaccinated "
    "contracepted cowscontracepted dartsfired",
    "removed": "removed removal removals culled cull culls relocated relocation relocations "
    "translocated translocation translocations offtake moved movedout liveremovals",
    "deaths": "deaths death dead died carcass carcasses carcases carcasscount mortality "
    "mortalities",
    "dose": "dose",
    "cv": "cv coefficientvariation countcv cvcount surveycv",
    "se": "se stderr stderror standarderror sd stdev standarddeviation countse secount",
    "low": "low lower lo lcl lci lowerci cilower cilow lowci lowercl cllower lowerbound "
    "lowerlimit countlow countlower lowerconfidencelimit",
    "high": "high upper hi ucl uci upperci ciupper cihigh highci uppercl clupper upperbound "
    "upperlimit counthigh countupper upperconfidencelimit",
    "margin": "ci cl confidenceinterval confidencelimit confidencelimits margin marginerror "
    "plusminus",
    "series": "id mainid seriesid siteid populationid series site sitename park reserve location "
    "area region country countrylist herd name species commonname binomial policy replicate",
}
_ROLES = {name: role for role, names in _NAMES.items() for name in names.split()}

# Names that count only where nothing better is there.
_WEAK = {"size": "count", "value": "count", "all": "count", "time": "year", "season": "year"}

_HINTS = {
    "darted": re.compile("dart|vaccin|contracep|treated|pzp|booster|primer"),
    "removed": re.compile(
        "remov|cull|reloc|transloc|hunt|introduc|captur|sold|export|harvest|shot"
    ),
    "deaths": re.compile("death|carcas|poach|mortalit"),
    "cv": re.compile(r"\b(cv|se|ci|cl|lower|upper|confidence|precision|error)\b"),
}
_SCALED = re.compile(
    r"thousands?\b|hundreds\b|millions?\b|(x|\*|\u00d7) ?1[ ,.]?000|\(1?[',]?000s?\)|'000",
    re.IGNORECASE,
)

ROLES = tuple(_NAMES)


@lru_cache(maxsize=4096)
def role_of(heading: str) -> tuple[str, int] | None:
    """The heading's role and rank: 0 for the role's own name, 1 for a synonym, 2 for a weak one."""
    words = _words(_SCALED.sub("", heading.replace("\u00b1", " plusminus ")))
    telling = [word for word in words if word not in _FILLER]
    if not telling:
        if is_percent(heading) or not _AMOUNTS.intersection(words):
            return None
        # A column headed "No." is as often the number of the row.
        return "count", 2 if words in (["no"], ["nr"], ["number"]) else 1
    for name in ("".join(telling), "".join(word for word in telling if word not in _TIME)):
        if name in _ROLES:
            return _ROLES[name], int(name != _ROLES[name])
        if name in _WEAK:
            return _WEAK[name], 2
    # "Removed (culled)" says one thing twice.
    roles = {_ROLES.get(word, "") for word in telling}
    return (
        (roles.pop(), 1) if len(roles) == 1 and roles <= {"darted", "removed", "deaths"} else None
    )


def resembles(heading: str) -> str | None:
    """The role that a heading of no known form seems to be about."""
    words = " ".join(_words(heading))
    return next((role for role, hint in _HINTS.items() if hint.search(words)), None)


def is_percent(heading: str) -> bool:
    """Whether the column's numbers are hundredths. The 95% of an interval does not make them so."""
    return bool(re.search("%|percent|per cent|pct", re.sub(r"95 ?%", "", heading.casefold())))


def is_scaled(heading: str) -> bool:
    """Whether the column is in thousands or the like."""
    return bool(_SCALED.search(heading))


def _words(heading: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)
    letters = unicodedata.normalize("NFKD", spaced.casefold())
    return re.findall(r"[^\W\d_]+|\d+", "".join(c for c in letters if not unicodedata.combining(c)))
