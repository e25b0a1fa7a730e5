"""What IPython knows of a notebook: the parameters that it was given, and the cells that have run since."""

import json
import re
from collections.abc import Callable, Collection, Mapping
from difflib import get_close_matches
from pathlib import PurePath
from typing import Any

from IPython import get_ipython
from IPython.core.formatters import format_display_data
from jupyter_client.jsonutil import json_default

from ..errors import InputError
from ..parameters import Inputs
from ..parameters.files import assigned

HEADER = re.compile("^# Parameters", re.MULTILINE)  # It marks a parameters cell, and the cell that papermill adds.
INJECTED = "# Parameters\n"  # How papermill's cell opens. The notebook's own says more on that line.
PLAIN = bool | int | float | str | list | tuple | PurePath | None
Output = dict[str, Any]


def parameter_cells() -> list[str]:
    """The latest run of the parameters cell, and papermill's cell if one followed it."""
    shell = get_ipython()
    cells = [cell for cell in shell.history_manager.input_hist_raw if HEADER.search(cell)] if shell else []
    own = [place for place, cell in enumerate(cells) if not cell.startswith(INJECTED)]
    if own == [1] and len(cells) == 2 and shell.history_manager.input_hist_raw[1] == cells[0]:
        raise InputError("The parameters cell has undone the values that were given. It needs the tag `parameters`.")
    return cells[max(own, default=0) :]


def given(namespace: Mapping[str, Any], kind: type[Inputs], added: Collection[str] = ()) -> dict[str, Any]:
    """The values that the user gave, and whatever else was meant as one, so that a misspelt name can be refused.

    All that papermill injects is given. In the parameters cell, or in a script, only a changed value is.
    added: the rates that the user's own model adds.
    """
    injected: list[str] = []
    if "In" in namespace:  # The globals of a notebook.
        meant = [name for cell in parameter_cells() for name in assigned(cell)]
        injected = [name for cell in parameter_cells() if cell.startswith(INJECTED) for name in assigned(cell)]
    elif "__name__" in namespace:  # Those of a script, in which nothing else has been set yet.
        meant = [name for name, value in namespace.items() if isinstance(value, PLAIN) and not name.isupper()]
    else:
        return dict(namespace)
    names = [name for name in (*kind.model_fields, *meant) if not name.startswith(("_", "PAPERMILL_"))]
    values = {name: namespace[name] for name in names if name in namespace}
    read = kind.parse({name: value for name, value in values.items() if name in kind.model_fields or name not in added})
    unchanged = [name for name, default in kind() if getattr(read, name) == default and name not in injected]
    return {name: value for name, value in values.items() if name not in unchanged}


def _code(notebook: Mapping[str, Any]) -> dict[str, Any]:
    """The metadata of each code cell, by its source."""
    return {"".join(cell["source"]): cell["metadata"] for cell in notebook["cells"] if cell["cell_type"] == "code"}


class History:
    """The cells that have run since a study began, by their source: what each showed, and whether it succeeded."""

    latest: "History | None" = None  # A kernel follows only its latest study.

    def __init__(self) -> None:
        self.shown: dict[str, list[Output]] = {}
        self.succeeded: dict[str, bool] = {}
        self._outputs: list[Output] = []  # Of the cell that is running.
        self._by_id: dict[str, Output] = {}

    def follow(self, after_cell: Callable[[], None]) -> None:
        """Start to listen to the kernel, and call ``after_cell`` whenever a cell has run."""
        if History.latest:
            History.latest.stop()
        History.latest = self
        self._after_cell = after_cell
        shell = get_ipython()
        shell.events.register("post_run_cell", self._cell_ran)
        if hasattr(shell.display_pub, "register_hook"):  # A kernel has it, and a terminal does not.
            shell.display_pub.register_hook(self._displayed)

    def stop(self) -> None:
        """Stop listening."""
        History.latest = None
        shell = get_ipython()
        shell.events.unregister("post_run_cell", self._cell_ran)
        if hasattr(shell.display_pub, "register_hook"):
            shell.display_pub.unregister_hook(self._displayed)

    def _keep(self, data: Any, metadata: Any, name: str | None = None) -> None:
        output = {"output_type": "display_data", "data": data, "metadata": metadata}
        output = json.loads(json.dumps(output, default=json_default))  # An image may come as bytes.
        if name and self._by_id.setdefault(name, output) is not output:  # It updates an earlier one.
            self._by_id[name].update(output)
        else:
            self._outputs.append(output)

    def _displayed(self, message: dict[str, Any]) -> dict[str, Any]:
        if "data" in (content := message["content"]):
            self._keep(content["data"], content["metadata"], content["transient"].get("display_id"))
        return message

    def _cell_ran(self, result: Any) -> None:
        if result and (source := result.info.raw_cell):
            if result.result is not None:
                self._keep(*format_display_data(result.result))
            self.shown[source] = self._outputs
            self.succeeded.pop(source, None)  # So that the latest run comes last.
            self.succeeded[source] = result.success
        self._outputs = []
        self._after_cell()
        self._outputs = []

    def unfinished_audit(self, notebook: Mapping[str, Any]) -> list[str]:
        """If this is a run of that saved notebook: its audit cells that were skipped, or that last ended in an error.

        A cell that has been edited since the notebook was saved counts as the saved cell that it is most like.
        """
        code = _code(notebook)
        if not code.keys() & self.succeeded.keys():
            return []
        by_words: Any = {tuple(source.split()): source for source in code}
        done = {}
        for source, success in self.succeeded.items():
            words: Any = tuple(source.split())
            for saved in [words] if words in by_words else get_close_matches(words, by_words, 1, 0.6):
                done[by_words[saved]] = success
        return [source for source in code if "audit" in code[source].get("tags", ()) and not done.get(source)]

    def replayed(self, notebook: Mapping[str, Any]) -> dict[str, Any]:
        """The notebook as it ran here, with the text and the tags that its saved copy has for each of these cells."""
        text_before: dict[str, list[Any]] = {}
        text: list[Any] = []
        for cell in notebook["cells"]:
            if cell["cell_type"] == "code":
                text_before["".join(cell["source"])] = text
                text = []
            else:
                text.append({**cell, "source": "".join(cell["source"])})
        code = _code(notebook)
        cells = text_before.pop(next(iter(code), ""), [])  # The opening stays, even if the parameters were edited.
        for source in dict.fromkeys([*parameter_cells(), *self.shown]):
            cell = {"cell_type": "code", "source": source, "execution_count": None}
            cell["outputs"] = self.shown.get(source, [])
            cells += [*text_before.get(source, []), cell | {"metadata": code.get(source, {})}]
        return {**notebook, "cells": [{**cell, "id": f"cell-{place}"} for place, cell in enumerate(cells)]}
