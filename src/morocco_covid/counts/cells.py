"""What one cell says: a word, a count or a date, in English, French or Arabic."""

import re
import unicodedata
from datetime import date, datetime, timedelta
from functools import cache, lru_cache
from typing import Any, NamedTuple

from babel import Locale
from babel.core import get_global

LANGUAGES = ("en", "fr", "ar", "ar_MA", "ar_DZ", "ar_SY")
MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "nd", "n.d.", "-", "--", "—", ".."}
ISO_WEEK = "%G-%V"
EPOCH = date(1899, 12, 30)  # The day from which most spreadsheets count their day numbers.
_PLAIN = str.maketrans("٠١٢٣٤٥٦٧٨٩۰۱۲۳۴۵۶۷۸۹٬٫،−–‐’", "01234567890123456789,.,---'")
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}(?:([ ,.'])\d{3}(?:\2\d{3})*|(?:,\d\d)+,\d{3}))(?:(?!\2)[.,]0+)?")
_WHOLE = re.compile(r"([+-]?\d{1,15})(?:[.,]0*)?")
_TIME = re.compile(r"(?:t|,? |\s(?:at|a) )\d{1,2}[:h]\d\d.*$")
_TIME_FIRST = re.compile(
    r"\b\d{1,2}(?:[:h]\d\d(?::\d\d)?|h|(?= ?[ap]m))(?: ?[ap]\.?m\.?)?(?: ?(?:utc|gmt|[a-z]{1,2}[esd]t))?\b(?=.*\d)"
)
_NUMBER = re.compile(r"[-+=\"']*[\d .,']+(?:[eE][-+]?\d+)?[ %\"]*")


def clean(cell: Any) -> str:
    """A cell as text, with Western digits, and without stray spaces or invisible marks."""
    text = "" if cell is None else str(cell)
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_PLAIN)
        text = "".join(letter for letter in text if unicodedata.category(letter) != "Cf")
    return " ".join(text.replace("\x1a", "").split())


def _bare(cell: Any) -> str:
    """Without case, accents or vowel marks."""
    letters = unicodedata.normalize("NFKD", clean(cell).casefold().replace("ـ", "").replace("ى", "ي"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


@lru_cache(maxsize=4096)
def fold(cell: Any) -> str:
    """The words of a name, so that "Côte_d'Ivoire" and "cote d ivoire" are equal."""
    return " ".join(re.findall(r"[^\W_]+", _bare(cell)))


def quote(cell: Any) -> str:
    """A user's text for a message: short, and with control characters made visible."""
    text = clean(cell)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def is_missing(cell: Any) -> bool:
    """Blank, or a usual mark for a value that is not known."""
    return clean(cell).casefold() in MISSING


def is_label(cell: Any) -> bool:
    """Text that is neither a number nor a date, such as a place or an age group."""
    return not (is_missing(cell) or _NUMBER.fullmatch(clean(cell)) or spelling(cell))


def count(cell: Any, grouped: bool = True) -> int | None:
    """A whole number, or None. Counts are whole, so 1.234 and 1,234 are both thousands unless not ``grouped``."""
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return int(cell) if abs(cell) < 1e15 and cell == int(cell) else None
    text = clean(cell).removeprefix("=").strip("'\"")
    if grouped and len(text) < 25 and (match := _GROUPED.fullmatch(text)):
        return int(re.sub(r"[ ,.']", "", match[1]))
    if match := _WHOLE.fullmatch(text):
        return int(match[1])
    return count(float(text.replace(",", "."))) if re.fullmatch(r"-?\d([.,]\d+)?[eE]\+?\d\d?", text) else None


def is_count(cell: Any) -> bool:
    """Whether a cell is a whole number, zero included."""
    return count(cell) is not None


class Spelling(NamedTuple):
    """A written date, read day first and month first. A reading that is no date is None."""

    day_first: date | None
    month_first: date | None


@cache
def _calendar_words() -> dict[str, int]:
    """Month names with their numbers, and names of weekdays and ordinal endings with 0."""
    words = dict.fromkeys(["st", "nd", "rd", "th", "er", "of", "on", "le"], 0) | {"sept": 9, "fev": 2, "aou": 8}
    for locale in map(Locale.parse, LANGUAGES):
        for width in ("wide", "abbreviated"):
            words |= {fold(name): 0 for name in locale.days["format"][width].values() if fold(name) not in words}
            words |= {fold(name): month for month, name in locale.months["format"][width].items()}
    return words


def _date(year: str, month: int | str, day: str) -> date | None:
    century = 2000 if len(year) == 2 else 0
    try:
        found = date(century + int(year), int(month), int(day))
    except (ValueError, OverflowError):
        return None
    return found if 1900 <= found.year <= 2200 else None


@lru_cache(maxsize=65536, typed=True)
def spelling(cell: Any, serial: bool = False) -> Spelling | None:
    """A cell as a date, or None. A time of day is ignored. With ``serial``, a spreadsheet's day number counts."""
    if isinstance(cell, date):
        day = date(cell.year, cell.month, cell.day)
        return Spelling(day, day)
    text = _bare(cell).removeprefix("=").strip("'\"")
    if serial and re.fullmatch(r"[3-5]\d{4}([.,]\d+)?", text):
        return spelling(EPOCH + timedelta(int(text[:5])))
    if not 6 <= len(text) <= 60:
        return None
    text = re.sub(r"^x(?=\d)", "", text)  # R writes the header 1/22/20 as X1.22.20.
    text = re.sub("[年月日]", " ", text)
    return _written(_TIME.sub("", text)) or _written(_TIME_FIRST.sub("", text))


@lru_cache(maxsize=65536)
def in_format(text: str, form: str) -> date | None:
    """Text as a date in one of ``strptime``'s formats, or None. A week with no weekday is dated by its Sunday."""
    if re.search("%[VWU]", form) and not re.search("%[uwaAdj]", form):
        text += " 7"
        form += " %u"
    try:
        day = datetime.strptime(text, form).date()
    except (ValueError, re.error):
        return None
    # strptime would take a count such as 2020111 for a date, and week 53 for the next year's first.
    is_loose = text.isdecimal() and day.strftime(form) != text
    is_next_year = "%G" in form and str(day.isocalendar().year) not in text
    return None if is_loose or is_next_year else day


def _written(text: str) -> Spelling | None:
    if week := re.fullmatch(r"(20\d\d)-?w(0[1-9]|[1-4]\d|5[0-3])", text):  # A week is dated by its Sunday.
        return spelling(in_format(f"{week[1]}-{week[2]}", ISO_WEEK))
    if re.fullmatch(r"(19|20)\d{6}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    parts = re.findall(r"\d+", text)
    names = re.findall(r"[^\W\d_]+(?: (?:ال)[^\W\d_]+)?", text)
    months = [_calendar_words().get(name) for name in names]
    if None in months:
        return None
    if len(parts) == 2 and any(months):
        year, day_of_month = parts if len(parts[0]) == 4 else parts[::-1]
        readings = [_date(year, [month for month in months if month][-1], day_of_month)] * 2
    elif len(parts) == 3 and len(parts[0]) == 4:
        readings = [_date(*parts)] * 2
    elif len(parts) == 3:
        readings = [_date(parts[2], parts[1], parts[0]), _date(parts[2], parts[0], parts[1])]
    else:
        return None
    return Spelling(*readings) if any(readings) else None


@cache
def _territories() -> dict[str, str]:
    names = {fold(name): code for language in LANGUAGES[:3] for code, name in Locale(language).territories.items()}
    others = {"usa": "US", "united states of america": "US", "uk": "GB", "korea south": "KR", "republic of korea": "KR"}
    return names | others | {code.casefold(): code for code in names.values() if code.isalpha()}


def is_country(name: str) -> bool:
    """Whether a name is that of a country or territory. Two letters could be anything."""
    return len(name) > 2 and fold(name) in _territories()


def same_place(first: str, second: str) -> bool:
    """Whether two names are the same but for spelling, or are one country in two languages."""
    one = fold(first)
    other = fold(second)
    if not (one and other):
        return clean(first) == clean(second)
    return one == other or _code(one) == _code(other)


def _code(name: str) -> str:
    """The two letters of a country, from its folded name or its three letters. Any other name stays as it is."""
    codes = get_global("territory_aliases").get(name.upper(), []) if len(name) == 3 and name.isalpha() else []
    return _territories().get(name) or (codes[0] if len(codes) == 1 else name)
