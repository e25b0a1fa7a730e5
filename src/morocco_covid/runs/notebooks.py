"""Find a notebook and the module behind it: one that ships with the package, or a paper of the user's own."""

import importlib.util
import json
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from .. import resources
from ..errors import CompendiumError, InputError, suggest


@dataclass(frozen=True)
class Notebook:
    """NAME.ipynb. A paper of the user's own has NAME.py and NAME.csv beside it."""

    path: Path

    @property
    def name(self) -> str:
        """The name of the notebook, of its module and of its folder of results."""
        return self.path.stem

    @property
    def is_own(self) -> bool:
        """Whether its module lies beside it."""
        return self.path.with_suffix(".py").is_file()

    def module(self) -> ModuleType:
        """The module that declares its ``Parameters``."""
        from ..parameters import notebook_module

        return _load(self.path.with_suffix(".py")) if self.is_own else notebook_module(self.name)

    def parameter_names(self) -> list[str]:
        """Those of its module, and any others that its parameters cell sets: the rates that a user's model adds."""
        from ..parameters.files import assigned

        try:
            cells = json.loads(self.path.read_bytes())["cells"]
            sources = ["".join(one["source"]) for one in cells if "parameters" in one["metadata"].get("tags", ())]
        except (ValueError, LookupError, TypeError):  # Running it will say what is wrong.
            sources = []
        added = [name for source in sources for name in assigned(source) if not name.startswith("_")]
        return list(dict.fromkeys([*self.module().Parameters.model_fields, *added]))

    def checked(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Values for some of those, as papermill should pass them."""
        from ..parameters.inputs import read_rate

        kind = self.module().Parameters
        own = {name: value for name, value in given.items() if name in kind.model_fields}
        added = {name: read_rate(name, value) for name, value in given.items() if name not in own}
        return kind.parse(own).model_dump(mode="json", include=set(own)) | added

    def files(self) -> list[Path]:
        """The notebook; and for a paper of the user's own, the modules beside it, its claims and its counts."""
        from ..parameters.setup import counts_file

        if not self.is_own:
            return [self.path]
        paths = [*self.path.parent.glob("*.py"), self.path.with_suffix(".csv"), counts_file(self.module().Parameters)]
        return [self.path, *(path for path in paths if path and path.is_file())]

    def luggage(self) -> dict[str, bytes]:
        """Those of its files that another machine lacks, by their path from its folder."""
        folder = self.path.parent
        if outside := [path for path in self.files() if not path.resolve().is_relative_to(folder)]:
            raise InputError(f"{outside[0]} must be in the notebook's folder, to travel with it to a cluster.")
        paths = self.files() if folder != resources.NOTEBOOKS else []
        return {str(path.resolve().relative_to(folder)): path.read_bytes() for path in paths}


@cache
def _load(path: Path) -> ModuleType:
    """Import a file under a name of its own, so that it cannot hide another module."""
    spec = importlib.util.spec_from_file_location(f"own_paper_{abs(hash(path))}", path)
    assert spec and spec.loader
    module = importlib.util.module_from_spec(spec)
    sys.modules[spec.name] = module
    sys.path.append(str(path.parent))  # For any modules that it imports from beside it.
    try:
        spec.loader.exec_module(module)
    except CompendiumError:
        raise
    except Exception as error:
        raise InputError(f"{path} cannot be imported: {type(error).__name__}: {error}") from None
    if missing := [name for name in ("TITLE", "CITATION", "Parameters") if not hasattr(module, name)]:
        raise InputError(f"{path} must define {' and '.join(missing)}.")
    return module


def notebook_names() -> list[str]:
    """The notebooks that ship with the package."""
    return sorted(path.stem for path in resources.NOTEBOOKS.glob("*.ipynb"))


def find(text: str) -> Notebook:
    """The notebook that a user means by a name or a path."""
    path = Path(text).expanduser()
    names = notebook_names()
    name = path.name.removesuffix(".ipynb")
    if not (path.suffix == ".ipynb" and path.is_file()):
        if name not in names:
            raise InputError(f"There is no notebook {text!r}. {suggest(name, names)} For your own, give NAME.ipynb.")
        return Notebook(resources.NOTEBOOKS / f"{name}.ipynb")
    notebook = Notebook(path.resolve())
    if not notebook.is_own and name not in names:
        raise InputError(f"{text} needs its module beside it, as {name}.py.")
    if not name.isidentifier() or (notebook.is_own and name in sys.stdlib_module_names):
        raise InputError(f"{text} needs a name that Python can import and does not use itself, such as smith2021.")
    return notebook
