"""What a column's header says that the column holds."""

import re
import tomllib
from functools import lru_cache
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from .cells import clean, fold


def words(text: str) -> list[str]:
    """Folded words. The Arabic article is dropped, and camelCase and digits are split off."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=\D)(?=\d)|(?<=\d)(?=\D)", " ", text)
    return [re.sub(r"^(?:ال|لل)(?=...)", "", word) for word in fold(spaced).split()]


def _vocabulary(kind: str) -> dict[str, frozenset[str]]:
    lists = tomllib.loads(Path(__file__).with_name("words.toml").read_text(encoding="utf-8"))[kind]
    return {name: frozenset(words(text)) for name, text in lists.items()}


DAILY = "daily"
CUMULATIVE = "cumulative"
MEASURE_WORDS = _vocabulary("measures")
KIND_WORDS = _vocabulary("kinds")
WORDS = _vocabulary("others")
# From the largest places to the smallest. A code may be of any of them.
COUNTRY = 1
PROVINCE = 2
COUNTY = 3
CODE = 4
_PLACE_WORDS = {COUNTRY: WORDS["country"], PROVINCE: WORDS["province"], COUNTY: WORDS["county"]}
_CODES = {"country code", "iso code", "geoid", "countryterritorycode", "code", "iso2", "iso3", "fips"}
_COUNTED = frozenset().union(*MEASURE_WORDS.values())
_KNOWN = _COUNTED.union(*KIND_WORDS.values(), WORDS["date"], WORDS["filler"])


class Meaning(NamedTuple):
    """``measure``, ``kind`` and ``place`` are None where the header does not say. ``rest`` are its other words."""

    measure: str | None
    kind: str | None
    is_firm: bool  # "New cases" are firmly daily. "Cases, New Jersey" and "total cases today" are not.
    is_other: bool
    rest: frozenset[str]
    is_date: bool
    place: int | None

    @property
    def is_known(self) -> bool:
        """Whether the header names a measure, a date or a place."""
        return bool(self.measure or self.is_date or self.place)


def _split(word: str) -> tuple[str, ...]:
    """Take apart words that were run together, such as "newcases"."""
    if word not in _KNOWN:
        for cut in range(3, len(word) - 2):
            halves = word[:cut], word[cut:]
            if _KNOWN.issuperset(halves):
                return halves
    return (word,)


def _header_words(text: str) -> list[str]:
    """Its words, split at capitals unless that hides every known word, as it would in cASES."""
    readings = [[part for word in words(form) for part in _split(word)] for form in (text, text.lower())]
    return next(filter(_KNOWN.intersection, readings), readings[0])


@lru_cache(maxsize=4096)
def meaning(header: Any) -> Meaning:
    """Read a header, a row's label, or the name of a file or sheet."""
    text = re.sub(r"(\d+)-(\d+)\b(?![ _]?[dj])", r"0\1 to 0\2", clean(header)[:200])  # Ages 0-14 are no fortnight.
    said = _header_words(text)
    found = frozenset(said)
    measures = [name for name, known in MEASURE_WORDS.items() if found & known]
    is_other = bool(found & WORDS["no_count"]) or "%" in text or measures[:2] == ["deaths", "recovered"]
    kinds = [name for name, known in KIND_WORDS.items() if found & known]
    if any(word.startswith(("cum", "تراكم")) for word in said) or "to date" in fold(text):
        kinds = [CUMULATIVE]  # "Total new cases" are daily, and "daily cumulative cases" are not.
    pairs = pairwise(word for word in said if word not in WORDS["filler"])
    is_firm = any(word in KIND_WORDS[DAILY] and after in _COUNTED for word, after in pairs)
    return Meaning(
        measure=measures[0] if measures and not is_other else None,
        kind=kinds[-1] if kinds else None,
        is_firm=is_firm or (len(kinds) == 1 and found <= _KNOWN - {"today"}),
        is_other=is_other,
        rest=found - _KNOWN,
        is_date=bool(found & WORDS["date"]) and not measures,
        place=_place(text, found),
    )


def _place(text: str, found: frozenset[str]) -> int | None:
    if fold(text) in _CODES:
        return CODE
    if fold(text).replace(" ", "") == "countriesandterritories":
        return COUNTRY
    if found.difference(WORDS["place_filler"], *_PLACE_WORDS.values()):
        return None
    return next((level for level, known in _PLACE_WORDS.items() if found & known), None)
