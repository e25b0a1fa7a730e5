"""What a column's header says that the column holds."""

import re
from functools import lru_cache
from typing import Any, NamedTuple

from .cells import clean, fold


def _words(text: str) -> frozenset[str]:
    """Folded words. The Arabic article is dropped, and camelCase and digits are split off."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=\D)(?=\d)|(?<=\d)(?=\D)", " ", text)
    return frozenset(re.sub(r"^(?:ال|لل)(?=...)", "", word) for word in fold(spaced).split())


# In order of precedence: "confirmed deaths" are deaths.
MEASURE_WORDS = {
    "deaths": _words(
        "death deaths dead died deceased fatalities deces decede decedes mort morts وفيات وفاة موتى متوفين"
    ),
    "recovered": _words(
        "recovered recoveries recovery cured healed gueri gueris guerie gueries guerison guerisons retablis "
        "تعافى تعافي متعافون متعافين متعافية شفاء"
    ),
    "confirmed": _words(
        "case cases confirmed infected infections positive positives cas confirme confirmes positif positifs "
        "infectes contaminations حالات حالة مؤكدة مؤكدين اصابات اصابة مصابين مصابون"
    ),
}
KIND_WORDS = {
    "cumulative": _words(
        "total totals totaux cumulative cumulated cum cumul cumule cumules اجمالي اجمالية مجموع تراكمي تراكمية"
    ),
    "daily": _words(
        "new daily day today incidence nouveau nouveaux nouvelles nouv quotidien quotidiens jour "
        "journalier journaliers جديدة جدد يومية يومي يوم"
    ),
}
# A header with one of these is about something else, such as a rate or an average.
OTHER_WORDS = _words(
    "million thousand 100 100000 1000 capita rate ratio percent pct smoothed average avg mean weekly biweekly week "
    "7 14 active current excess excluded negative suspected tests test tested hospital hospitalised hospitalized icu "
    "taux moyenne semaine actif actifs exclus negatif negatifs negatives suspects hospitalises "
    "نشطة مستبعدة سلبية معدل نسبة"
)
FILLER = _words("number no nb n num count counts of the per reported covid 19 nombre de des du d par عدد")
DATE_WORDS = _words("date dates day jour time datetime timestamp daterep تاريخ تواريخ يوم")
_PLACE_WORDS = {
    "country": "country countries location entity place nation pays بلد دولة",
    "part": "province state region city wilaya county departement ville جهة ولاية اقليم منطقة",
}
_PLACE_FILLER = _words("name nom and territories territory area or de du")
CODES = {"country code", "iso code", "geoid", "countryterritorycode", "code", "iso2", "iso3"}
_KNOWN = frozenset().union(*MEASURE_WORDS.values(), *KIND_WORDS.values(), DATE_WORDS, FILLER)


class Meaning(NamedTuple):
    """``measure`` and ``kind`` are None where the header does not say. ``rest`` are its other words."""

    measure: str | None
    kind: str | None
    rest: frozenset[str]
    is_date: bool
    place: str | None  # "country", "part" or "code"


def _split(words: frozenset[str]) -> frozenset[str]:
    """Take apart words that were run together, such as "newcases"."""
    found = set()
    for word in words:
        cuts = [(word[:i], word[i:]) for i in range(3, len(word) - 2) if word not in _KNOWN]
        found |= set(next((cut for cut in cuts if _KNOWN.issuperset(cut)), [word]))
    return frozenset(found)


@lru_cache(maxsize=4096)
def meaning(header: Any) -> Meaning:
    """Read a header, or the name of a file or sheet."""
    text = clean(header)[:200]
    words = _split(_words(text))
    if not words & _KNOWN:  # In "cASES" the capitals do not start a word.
        words = _split(_words(text.lower())) if _split(_words(text.lower())) & _KNOWN else words
    measures = [name for name, known in MEASURE_WORDS.items() if words & known]
    is_other = bool(words & OTHER_WORDS) or "%" in text or measures[:2] == ["deaths", "recovered"]
    kinds = [name for name, known in KIND_WORDS.items() if words & known]
    if len(kinds) == 2:  # "Total new cases" are daily, and "daily cumulative cases" are not.
        kinds = ["cumulative" if any(word.startswith(("cum", "تراكم")) for word in words) else "daily"]
    elif not kinds and "to date" in fold(text):
        kinds = ["cumulative"]
    return Meaning(
        measures[0] if measures and not is_other else None,
        kinds[0] if kinds else None,
        words - _KNOWN,
        bool(words & DATE_WORDS) and not measures,
        _place(text, words),
    )


def _place(text: str, words: frozenset[str]) -> str | None:
    if fold(text) in CODES:
        return "code"
    country, part = (_words(known) for known in _PLACE_WORDS.values())
    if fold(text).replace(" ", "") == "countriesandterritories":
        return "country"
    if words - country - part - _PLACE_FILLER:
        return None
    return "country" if words & country else "part" if words & part else None
