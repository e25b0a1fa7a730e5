"""Write results so that a failure leaves the earlier ones whole, and other people's files alone."""

import hashlib
import json
import os
import re
import threading
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ..errors import InputError
from . import drafts

RECORD = "run.json"
FORMAT_VERSION = 1
_NOT_OURS = "was not written by morocco-covid. Move it, or use another folder."
_WRITING = threading.RLock()  # While a thread holds it, any draft of this process is left from an earlier failure.
_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf)", re.IGNORECASE)


def _inert(cell: Any) -> Any:
    is_formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if is_formula and not _NUMBER.fullmatch(cell) else cell


def csv_bytes(table: pd.DataFrame) -> bytes:
    """Unrounded CSV, with the index if it has a name. Text that a spreadsheet would run gets a leading '."""
    table = table.reset_index() if any(table.index.names) else table.copy()
    for column in table.select_dtypes(exclude=["number", "datetime", "bool"]):
        table[column] = table[column].map(_inert)
    return table.rename(columns=_inert).to_csv(index=False, lineterminator="\n").encode()


def checksum(content: bytes) -> str:
    """SHA-256, in hexadecimal."""
    return hashlib.sha256(content).hexdigest()


def with_record(files: Mapping[str, bytes], record: Mapping[str, Any]) -> dict[str, bytes]:
    """A run's files and its run.json, which lists them with their checksums."""
    listed = {name: checksum(content) for name, content in sorted(files.items()) if name != RECORD}
    text = json.dumps({"format_version": FORMAT_VERSION, **record, "files": listed}, indent=1, ensure_ascii=False)
    return {**files, RECORD: f"{text}\n".encode()}


def read_record(folder: Path) -> dict[str, Any] | None:
    """A folder's run.json, or None if it has none of ours."""
    try:
        record = json.loads((folder / RECORD).read_bytes())
        is_record = record["format_version"] >= 1 and isinstance(record["files"], dict)
    except (OSError, ValueError, KeyError, TypeError):
        return None
    if is_record and record["format_version"] > FORMAT_VERSION:
        raise InputError(f"{folder / RECORD} was written by a later morocco-covid. Upgrade, or use another folder.")
    return record if is_record else None


def intact_files(folder: Path) -> list[Path]:
    """The files that a folder's run wrote, and that nobody has changed since."""
    listed = (read_record(folder) or {}).get("files", {})
    paths = [folder / name for name in listed if name == Path(name).name]
    return [path for path in paths if path.is_file() and checksum(path.read_bytes()) == listed[path.name]]


def check_writable(folder: Path) -> None:
    """Refuse, before any work is done, a folder that could not be written."""
    nearest = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
    if not (nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK)):
        raise InputError(f"Results cannot be written to {folder}: {nearest} is not a writable folder.")


def is_ours(path: Path, sign: str) -> bool:
    """Whether there is such a file, and it opens with the text that ours do."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return sign.encode() in file.read(1000)


def check_ours(path: Path, sign: str) -> None:
    """Refuse to replace someone else's file."""
    if path.is_file() and not is_ours(path, sign):
        raise InputError(f"{path} {_NOT_OURS}")


def write_runs(
    runs: Mapping[Path, Mapping[str, bytes]], others: Mapping[Path, bytes] | None = None, remove: Iterable[Path] = ()
) -> None:
    """Replace each folder's run. The earlier one goes before the new one comes, so no folder ever holds a mix."""
    files: dict[Path, bytes] = {}
    earlier = list(remove)
    for folder, run in runs.items():
        recover(folder)
        if read_record(folder) is None and (taken := [name for name in run if (folder / name).exists()]):
            raise InputError(f"{folder / taken[0]} {_NOT_OURS}")
        files |= {folder / name: content for name, content in run.items()}
        earlier += _earlier_files(folder, run)
    write_all(files | dict(others or {}), earlier)


def _earlier_files(folder: Path, replaced: Iterable[str]) -> list[Path]:
    """What must go to make way for a run with these files. The record goes last, as it lists the others."""
    paths = [*intact_files(folder), *(folder / name for name in replaced)]
    return sorted(set(paths) | {folder / RECORD}, key=lambda path: path.name == RECORD)


def write_all(files: Mapping[Path, bytes], remove: Iterable[Path] = ()) -> None:
    """Write every file as a draft first. Only then remove some others, and rename the drafts into place."""
    try:
        if taken := [path for path in files if path.is_dir()]:
            raise InputError(f"{taken[0]} cannot be written: a folder has its name.")
        with _WRITING:
            for folder in {path.parent for path in files}:
                recover(folder)
            drafts.put_in_place(drafts.write(files), remove, last=RECORD)
    except OSError as error:
        raise InputError(f"{error.filename or 'A result'} cannot be written: {error.strerror}.") from None


def recover(folder: Path) -> None:
    """Finish the run of a process that was killed after it had written all its drafts, and clear any other drafts."""
    with _WRITING:
        for left in drafts.abandoned(folder):
            names = _whole_run(folder, left)
            if names is None:
                drafts.discard(left)
                continue
            in_place = {folder / name for name in names} - left.keys()
            earlier = [path for path in _earlier_files(folder, names) if path not in in_place]
            drafts.put_in_place(left, earlier, last=RECORD)


def _whole_run(folder: Path, left: Mapping[Path, Path]) -> list[str] | None:
    """The files that a draft of a record lists, if each is there in full, as a draft or already in its place."""
    try:
        listed = json.loads(left[folder / RECORD].read_bytes())["files"]
        for name, wanted in listed.items():
            path = folder / Path(name).name
            if path.name != name or checksum(left.get(path, path).read_bytes()) != wanted:
                return None
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return None
    return list(listed)
