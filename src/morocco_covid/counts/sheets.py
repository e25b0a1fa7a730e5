"""A file as numbered rows of cells, whatever its encoding, separator or kind."""

import codecs
import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from datetime import date
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ..errors import InputError
from .cells import EPOCH, clean, fold, in_format, is_count, spelling
from .headers import meaning

LARGEST = 500_000_000  # bytes of a file, and of a workbook once unpacked
HEAD = 200  # rows in which the header must be
Row = tuple[int, Sequence[Any]]
SEPARATORS = {
    "\t": "tabs",
    ";": "semicolons",
    ",": "commas",
    "|": "bars",
    "؛": "Arabic semicolons",
    "،": "Arabic commas",
}
_GUESSES = ("cp1252", "cp1256", "mac-roman", "cp850", "iso-8859-6", "gb18030", "utf-8")  # The last, with a stray byte.
_MERGED_ROWS = re.compile(rb'mergeCell ref="[A-Z]+(\d+):[A-Z]+(?!\1")\d')
_FOREIGN = {b"\xd0\xcf\x11\xe0": "an old or encrypted Excel file", b"%PDF": "a PDF", b"\x1f\x8b": "compressed"}


class Sheet(NamedTuple):
    """``rows`` starts afresh at each call, and leaves out empty rows. A text file is one sheet with no name."""

    name: str
    form: str
    rows: Callable[[], Iterator[Row]]
    hidden: bool = False
    epoch: date = EPOCH  # The day from which a spreadsheet's day numbers count.

    def dated(self, form: str) -> "Sheet":
        """The same sheet, in which each cell that is written in a format has become a date."""

        def rows() -> Iterator[Row]:
            for number, cells in self.rows():
                yield number, [in_format(clean(cell), form) or cell for cell in cells]

        return self._replace(rows=rows)


def load(path: Path) -> bytes:
    """A file's bytes, if there are not too many."""
    try:
        if (size := path.stat().st_size) <= LARGEST:
            with path.open("rb") as file:
                content = file.read() if size else file.read(LARGEST + 1)  # A pipe gives no size.
            if (size := len(content)) <= LARGEST:
                return content
    except OSError as error:
        raise InputError(f"It cannot be read: {error.strerror}.") from None
    raise InputError(f"It holds {size / 1e6:,.0f} MB or more, and the limit is {LARGEST / 1e6:,.0f} MB.")


def sheets(content: bytes, country: str | None) -> list[Sheet]:
    """The sheets of a workbook, or the one sheet of a text file."""
    if len(content) < 1e5 and not content.strip(b" \t\r\n" + codecs.BOM_UTF8 + codecs.BOM_UTF16):
        raise InputError("It is empty.")
    if content.startswith(b"PK\x03\x04"):
        return _workbook(content)
    if kind := next((kind for mark, kind in _FOREIGN.items() if content.startswith(mark)), None):
        raise InputError(f"It is {kind}. Save it as CSV or xlsx.")
    encoding = _encoding(content, country)
    separator = max(SEPARATORS, key=lambda separator: _sense_made(content[:300_000], encoding, separator))
    form = f"{encoding} text with {SEPARATORS[separator]}"
    return [Sheet("", form, partial(_text_rows, content, encoding, separator))]


def frame_sheet(frame: pd.DataFrame) -> Sheet:
    """A DataFrame with its header as row 1. Its index is a column, unless it only numbers the rows."""
    if frame.index.names != [None] or not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index(allow_duplicates=True, names=[name or "" for name in frame.index.names])
    header = [" ".join(map(str, name)) if isinstance(name, tuple) else name for name in frame.columns]
    body = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    rows = [[cell if isinstance(cell, int | float | None) else str(cell) for cell in row] for row in (header, *body)]
    return Sheet("", "a DataFrame", lambda: enumerate(rows, 1))


def _encoding(content: bytes, country: str | None) -> str:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    head = content[:4096]
    if head.count(0) > len(head) / 25:  # With Arabic digits, only the separators have a zero byte.
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    decoder = codecs.getincrementaldecoder("utf-8")()
    with suppress(UnicodeDecodeError):
        for start in range(0, len(content), 1 << 20):
            decoder.decode(content[start : start + (1 << 20)])
        return "utf-8"

    # Digits are the same in every old code page, so a wrong guess can only hide a header, a name or a no-break space.
    def sense(encoding: str) -> int:
        text = content[:50_000].decode(encoding, "replace").translate(dict.fromkeys(map(ord, "\t;,|\r"), "\n"))
        cells = {cell for cell in text.split("\n") if not cell.isascii()}
        known = sum(bool(spelling(cell)) or meaning(cell).is_known or is_count(cell) for cell in cells)
        return known + bool(country and fold(country) in fold(text))

    return "utf-8" if content.startswith(codecs.BOM_UTF8) else max(_GUESSES, key=sense)


def _sense_made(head: bytes, encoding: str, separator: str) -> tuple[int, int]:
    """How many characters of the first rows this separator turns into dates and counts, and how many rows it splits.

    Counting dated rows would not do: a comma also splits a date off "1;2;Wed, 1 Jan 2020".
    """
    understood = split = 0
    with suppress(InputError):
        for _, cells in islice(_text_rows(head, encoding, separator), 60):
            if len(cells) > 1:
                some = (*cells[:20], *cells[20:][-5:])
                understood += sum(len(cell) + 1 for cell in some if is_count(cell) or spelling(cell))
                split += 1
    return understood, split


def _text_rows(content: bytes, encoding: str, separator: str) -> Iterator[Row]:
    codec = "utf-8-sig" if encoding == "utf-8" else encoding
    text = io.TextIOWrapper(io.BytesIO(content), codec, errors="replace", newline="")
    reader = csv.reader(text, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line:  # A quoted cell may span lines, but must not swallow rows of counts.
                inner = [part.split(separator) for cell in cells for part in cell.splitlines()[1:]]
                if any(len(part) > 1 and any(map(spelling, part[:20])) for part in inner):
                    raise InputError(f"Row {line} opens a quotation mark that it does not close.")
            if "".join(cells).strip():
                yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(f"Row {line} is not CSV: it has an unclosed quotation mark, or is not text.") from None


def _workbook(content: bytes) -> list[Sheet]:
    import openpyxl  # It is slow to import, and most files are text.

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            size = sum(member.file_size for member in archive.infolist())  # zipfile unpacks no more than this.
            pages = (archive.read(name) for name in archive.namelist() if "worksheets/" in name and size <= LARGEST)
            is_plain = not any(map(_MERGED_ROWS.search, pages))  # The quick way to read it knows of no merged cells.
        if size <= LARGEST:
            with warnings.catch_warnings(action="ignore"):
                book = openpyxl.load_workbook(io.BytesIO(content), read_only=is_plain, data_only=True, keep_links=False)
    except Exception:  # A damaged workbook fails in many ways.
        raise InputError("It is a zip file, but not a readable xlsx workbook. Save it as CSV or xlsx.") from None
    if size > LARGEST:
        raise InputError(f"It unpacks to {size / 1e6:,.0f} MB, and the limit is {LARGEST / 1e6:,.0f} MB.")
    found = []
    for page in book.worksheets:
        if is_plain:
            page.reset_dimensions()  # Some programs record a wrong size, which would cut the rows short.
        else:
            _fill_merged(page)
        rows = partial(_sheet_rows, page)
        is_hidden = page.sheet_state != "visible"
        found.append(Sheet(page.title, f"sheet {page.title!r}", rows, is_hidden, book.epoch.date()))
    return found


def _fill_merged(page: Any) -> None:
    """Repeat a label or a date that is merged over several rows of counts."""
    for block in list(page.merged_cells.ranges):
        value = block.start_cell.value
        if not is_count(value) and any(is_count(cell.value) for cell in page[block.min_row]):
            page.unmerge_cells(block.coord)
            for row in range(block.min_row, block.max_row + 1):
                page.cell(row, block.min_col, value)


def _sheet_rows(page: Any) -> Iterator[Row]:
    try:
        for number, cells in enumerate(page.iter_rows(values_only=True), start=1):
            if any(cell is not None and str(cell).strip() for cell in cells):
                yield number, cells
    except Exception:
        raise InputError(f"Sheet {page.title!r} is damaged.") from None
