"""A draft is a file's new content, kept beside its place under a hidden name that has its writer's process number."""

import os
import re
import signal
import threading
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

Drafts = Mapping[Path, Path]  # The draft of each file.
_NAME = re.compile(r"\.(.+)\.(\d{1,9})\.draft")


def write(files: Mapping[Path, bytes]) -> Drafts:
    """Write all the drafts, or none."""
    drafts = {}
    try:
        for path, content in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            drafts[path] = path.with_name(f".{path.name}.{os.getpid()}.draft")
            drafts[path].write_bytes(content)
    except BaseException:
        discard(drafts)
        raise
    return drafts


def discard(drafts: Drafts) -> None:
    """Delete them."""
    for draft in drafts.values():
        with suppress(OSError):
            draft.unlink()


def put_in_place(drafts: Drafts, remove: Iterable[Path], last: str) -> None:
    """Remove some files, and rename the drafts. In each folder, the file called ``last`` follows the others."""
    folders = list(dict.fromkeys(path.parent for path in drafts))
    with _uninterrupted():
        for path in remove:
            path.unlink(missing_ok=True)
        for path in sorted(drafts, key=lambda path: (folders.index(path.parent), path.name == last)):
            drafts[path].replace(path)


def abandoned(folder: Path) -> list[Drafts]:
    """The drafts in a folder whose writer has ended, apart for each writer."""
    by_writer: dict[int, dict[Path, Path]] = defaultdict(dict)
    for draft in folder.glob(".*.draft"):
        if (match := _NAME.fullmatch(draft.name)) and not _is_writing(int(match[2]), draft):
            by_writer[int(match[2])][folder / match[1]] = draft
    return list(by_writer.values())


def _is_writing(number: int, draft: Path) -> bool:
    """Whether another process of that number runs, and is old enough to have written the draft."""
    try:
        process = psutil.Process(number)
        is_old_enough = process.create_time() <= draft.stat().st_mtime + 1
        return bool(number != os.getpid() and is_old_enough and process.status() != psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return False
    except (psutil.AccessDenied, OSError):  # Its writer may just have renamed it.
        return True


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C and termination until the block is done."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught: list[int] = []
    before = {s: signal.signal(s, lambda number, _: caught.append(number)) for s in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for kind, handler in before.items():
            signal.signal(kind, handler)
    for number in caught:
        signal.raise_signal(number)
