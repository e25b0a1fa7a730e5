"""Compile a module of Numba code, keeping the machine code in the user's cache folder.

An entry is one zip file, named by a hash of the source and the toolchain, so an edited model cannot
meet old code. Each process unpacks it into a private folder and replaces it with one rename, so
parallel runs cannot collide. The zip's checksums catch damage, which then costs one compilation.

This relies on Numba keeping its code in ``__pycache__`` beside the source, as .nbi and .nbc files.
"""

import hashlib
import importlib.util
import os
import sys
import tempfile
import threading
import zipfile
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
import platformdirs

from ..errors import SolverError

_LOCK = threading.Lock()


def cache_folder() -> Path:
    """``MOROCCO_COVID_CACHE`` if set, else the system's usual place for a user's caches."""
    return Path(os.environ.get("MOROCCO_COVID_CACHE") or platformdirs.user_cache_dir("morocco-covid"))


def _toolchain() -> str:
    import llvmlite.binding
    import numba  # Slow to import, so a process that solves nothing is spared it.

    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        raise SolverError("NUMBA_DISABLE_JIT is set, so nothing can be compiled. Unset it, or use solver='scipy'.")
    processor = llvmlite.binding.get_host_cpu_name(), llvmlite.binding.get_host_cpu_features().flatten()
    settings = sorted(item for item in os.environ.items() if item[0].startswith("NUMBA_"))
    return repr((sys.version, numba.__version__, np.__version__, processor, settings))


@cache
def compile_module(source: str) -> ModuleType:
    """Import ``source``, whose functions are compiled on import with ``cache=True``."""
    name = "kernel_" + hashlib.sha256((source + _toolchain()).encode()).hexdigest()[:24]
    entry = cache_folder() / f"{name}.zip"
    with _LOCK, tempfile.TemporaryDirectory(prefix="morocco-covid-") as scratch:
        path = Path(scratch, f"{name}.py")
        path.write_text(source, encoding="utf-8")
        os.utime(path, (1e9, 1e9))  # Numba drops code whose source has another date.
        compiled = Path(scratch, "__pycache__")
        compiled.mkdir()
        stored = _read(entry)
        for member, content in stored.items():
            (compiled / member).write_bytes(content)
        module = _import(name, path)
        fresh = {file.name: file.read_bytes() for file in compiled.glob("*.nb[ic]")}
        if fresh != stored:
            _write(entry, fresh)
    return module


def _import(name: str, path: Path) -> ModuleType:
    import numba

    spec = importlib.util.spec_from_file_location(name, path)
    assert spec and spec.loader
    module = importlib.util.module_from_spec(spec)
    sys.modules[name] = module
    # NUMBA_CACHE_DIR would send the machine code elsewhere, so it is set aside for this import alone.
    config: Any = numba.config
    users_folder = config.CACHE_DIR
    config.CACHE_DIR = ""
    try:
        spec.loader.exec_module(module)
    finally:
        config.CACHE_DIR = users_folder
    return module


def _read(entry: Path) -> dict[str, bytes]:
    try:
        with zipfile.ZipFile(entry) as archive:
            return {Path(member).name: archive.read(member) for member in archive.namelist()}
    except Exception:  # A damaged zip fails in many ways, and each means: compile again.
        return {}


def _write(entry: Path, members: dict[str, bytes]) -> None:
    with suppress(OSError):
        entry.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        with tempfile.TemporaryDirectory(dir=entry.parent) as scratch:
            draft = Path(scratch, entry.name)
            with zipfile.ZipFile(draft, "w") as archive:
                for member, content in members.items():
                    archive.writestr(member, content)
            draft.replace(entry)
