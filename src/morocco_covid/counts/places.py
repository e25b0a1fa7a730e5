"""Pick one country or province out of a table of many."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import permutations
from typing import Any

from ..errors import InputError, suggest
from .cells import clean, fold, is_country, is_label, quote, same_place, spelling
from .headers import CODE, COUNTRY, COUNTY, PROVINCE, meaning
from .layout import Header, Options, cell_at, only_one, some
from .sheets import Row

SEVERAL = -1  # In place of a column, for a name such as "Lake, Ohio" that is spread over several.
SEARCHED = 50_000  # rows of regions in which their total is looked for, when no place is asked for


def _place_columns(header: Header) -> tuple[dict[int | None, int], list[int]]:
    """The level of each column that is known to be of places, and all the columns in which one could be named."""
    levels: dict[int | None, int] = {}
    able = []
    days = [day for _, row in header.sample if spelling(day := cell_at(row, header.dated[0]), True)]
    is_one_series = not header.is_wide and len(set(days)) == len(days)
    for n in header.beside:
        cells = [clean(cell_at(row, n)) for _, row in header.sample]
        labels = set(filter(is_label, set(cells)))
        if not labels and is_one_series and len(set(cells)) > max(2, len(days) / 4):
            continue  # Counts, even under a header such as "Country".
        if level := meaning(header.cells[n]).place:
            levels[n] = level
        elif _are_countries(labels, cells) and COUNTRY not in levels.values():
            levels[n] = CODE + 1  # Countries under an unknown header give way to a known one.
        if level or labels:
            able.append(n)
    return levels, able


def _are_countries(labels: set[str], cells: list[str]) -> bool:
    countries = sum(map(is_country, labels))
    is_filled = 2 * sum(map(bool, cells)) > len(cells)  # A remark may name a country too.
    return 2 * countries > len(labels) and (countries > 1 or is_filled)


def _largest(header: Header, levels: dict[int | None, int], able: list[int], options: Options) -> list[int]:
    """The columns of the largest places, or the one that the user names. Names go before their codes."""
    if "country" in options.column:
        return [n for n in [only_one(header.cells, [], "country", options)] if n is not None]
    top = min(levels.values(), default=0)
    largest = [n for n in able if levels.get(n) == top]
    if top != COUNTRY:
        return largest[:1]
    return sorted(largest, key=lambda n: -sum(len(clean(cell_at(row, n))) for _, row in header.sample))


def _mostly_once(labels: Iterable[str]) -> bool:
    """Whether more than half of the distinct labels come only once."""
    times = list(Counter(labels).values())
    return 2 * times.count(1) > len(times)


class Places:
    """Keeps the rows of the wanted place while a table goes by, and remembers the labels of the others."""

    def __init__(self, header: Header, options: Options) -> None:
        self.adds_all = options.adds_all
        self.wanted = None if self.adds_all else options.country
        self.levels, able = _place_columns(header)
        largest = _largest(header, self.levels, able, options)
        self.main = largest[0] if largest else None
        self._aliases = largest[1:]
        self.levels |= dict.fromkeys(self._aliases, CODE)  # `chosen` makes sure that they only repeat the main one.
        self._header = header
        self._options = options
        # The columns in which a place could be named, with the main one first.
        self.columns = [n for n in dict.fromkeys([self.main, *able]) if n is not None]
        self.column = self.main  # The one that names the chosen place.
        self.names: dict[str, str] = {}  # Those in the main column, by their folded form.
        self._matches: dict[tuple[Any, ...], list[int | None]] = {}
        self._kept: dict[int | None, list[Row]] = defaultdict(list)  # By the column that matches; None for no name.
        self._seen: set[tuple[Any, ...]] = set()

    def offer(self, number: int, cells: Sequence[Any], is_data: bool) -> None:
        """Look at a row. Only a row with counts gives a place its name."""
        key = tuple([cell_at(cells, n) for n in self.columns])
        if is_data and key not in self._seen:
            self._seen.add(key)
            if self.main is not None and (name := clean(key[0])):
                self.names.setdefault(fold(name) or name, name)
        if key not in self._matches:
            self._matches[key] = self._match([clean(cell) for cell in key])
        for column in self._matches[key]:
            self._kept[column].append((number, cells))
        if not self.wanted and len(self.names) > 1:
            if not self.adds_all and (self.levels.get(self.main) not in (PROVINCE, COUNTY) or number > SEARCHED):
                self._kept.clear()  # The file will be refused, once all its names are known.
        elif self.main is None and len(self._kept) > 1:
            self._kept.pop(None, None)  # The other rows were only kept in case no label named the place.

    def _match(self, labels: list[str]) -> list[int | None]:
        if not self.wanted:
            return [None]
        own = dict(zip(self.columns, labels, strict=True))
        found: list[int | None] = [n for n in own if own[n] and same_place(own[n], self.wanted)]
        if found:
            return found
        if "," in self.wanted and self._is_spread_over(labels):
            return [SEVERAL]
        is_nameless = self.main is None or not labels[0]
        return [None] if is_nameless else []

    def _is_spread_over(self, labels: list[str]) -> bool:
        """Whether two to four of a row's labels make up the wanted name."""
        wanted = fold(self.wanted)
        pieces = [piece for piece in map(fold, labels) if piece and piece in wanted][:6]
        return any(" ".join(name) == wanted for size in (2, 3, 4) for name in permutations(pieces, size))

    def _labels(self, n: int) -> list[str]:
        at = self.columns.index(n)
        return [clean(key[at]) for key in self._seen]

    def _gives_the_same_rows(self, n: int) -> bool:
        """Whether each label of column n goes with one place alone, and the reverse, as far as the wanted one goes."""
        pairs = {pair for pair in zip(self._labels(self.columns[0]), self._labels(n), strict=True) if pair[1]}
        own = {pair for pair in pairs if not self.wanted or any(same_place(label, self.wanted) for label in pair)}
        names = Counter(name for name, _ in pairs)
        codes = Counter(code for _, code in pairs)
        return all(names[name] == codes[code] == 1 for name, code in own)

    def chosen(self, notes: list[str]) -> tuple[str | None, list[Row]]:
        """The place's name, if the rows give one, and its rows."""
        if not all(map(self._gives_the_same_rows, self._aliases)):
            rivals = sorted([self.columns[0], *self._aliases])
            only_one(self._header.cells, rivals, "country", self._options)
        nameless = self._kept.pop(None, [])
        if not self.wanted and len(self.names) > 1:
            if not nameless:
                raise self.choice()
            self.column = None
            return None, nameless
        matching = [n for n in self._kept if n is not None]
        if not matching:
            if self.wanted and self.names:
                raise self._not_found(self.wanted)
            return next(iter(self.names.values()), None), nameless
        # Georgia is the country before the state, and New York the state before the county.
        self.column = min(matching, key=lambda n: (n != self.main, self.levels.get(n, CODE), -len(self._kept[n])))
        rows = self._kept[self.column]
        shown = self.main if self.levels.get(self.column) == CODE and self.main is not None else self.column
        name = str(self.wanted) if shown == SEVERAL else clean(cell_at(rows[0][1], shown))
        if len(self.names) == 1 and shown == self.main:
            return name, sorted(rows + nameless)
        self._note_left_out(name, nameless, notes)
        return name, rows

    def _note_left_out(self, name: str, nameless: list[Row], notes: list[str]) -> None:
        if nameless and self.names:
            notes.append(f"Rows that name no place are left out, from row {nameless[0][0]}.")
        if alike := [other for key, other in self.names.items() if fold(name) in key and not same_place(other, name)]:
            notes.append(f"Places with a similar name are left out: {some(map(quote, alike), 5)}.")

    def _not_found(self, wanted: str) -> InputError:
        known = sorted({label for n in self.columns for label in self._labels(n) if is_label(label)})
        return InputError(f"It has no country {quote(wanted)}. {suggest(wanted, known, 12)}")

    def choice(self) -> InputError:
        """The error for a table of several places, of which none is asked for and none is the total."""
        names = some(map(quote, self.names.values()), 7)
        advice = "Choose one with --country, or add them up with --country all."
        return InputError(f"It holds {len(self.names)} countries or places: {names}. {advice}")

    def _pairs(self, n: int) -> set[tuple[str, str]]:
        """Each place of the file with each label that it has in column n."""
        if self.column not in self.columns or n not in self.columns:
            return set()
        return {pair for pair in zip(self._labels(self.column), self._labels(n), strict=True) if all(pair)}

    def divides(self, n: int) -> bool:
        """Whether column n holds parts of places: by its header, or as each place has labels of its own there."""
        pairs = self._pairs(n)
        return n in self.levels or (len(dict(pairs)) > 1 and _mostly_once(label for _, label in pairs))

    def check_namesakes(self, name: str, n: int, rows: Sequence[Row]) -> None:
        """Refuse to add rows that differ in column n, if it holds what the place lies in."""
        own = {label: number for number, row in rows[::-1] if (label := clean(cell_at(row, n)))}
        level = self.levels.get(self.column)
        other = self.levels.get(n)
        if len(own) < 2 or level == COUNTRY or (other == COUNTY and level != COUNTY):
            return
        others = [(place, label) for place, label in self._pairs(n) if not same_place(place, name)]
        has_one = _mostly_once(place for place, _ in others)
        is_shared = other == CODE or 2 * len(own.keys() & {label for _, label in others}) >= len(own)
        is_larger = other == COUNTRY or (level and other and other < level < CODE)
        if is_larger or (has_one and is_shared):
            (first, row), (second, next_row) = sorted(own.items(), key=lambda item: item[1])[:2]
            raise InputError(
                f"{quote(name)} is in {quote(first)} in row {row}, and in {quote(second)} in row {next_row}. "
                f"Choose one with, for one, --country {quote(f'{name}, {first}')}."
            )
