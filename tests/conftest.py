import ast
import json
import os
import re
import shutil
import subprocess
import sys
from functools import cache
from html.parser import HTMLParser
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import unquote, urlsplit

import pandas as pd
import pytest
from filelock import FileLock
from hypothesis import settings
from IPython.core.interactiveshell import InteractiveShell
from matplotlib import pyplot

from morocco_covid.figures import plots
from morocco_covid.ledger import load_claims
from morocco_covid.ledger.claims import printed_values
from morocco_covid.parameters import notebook_module, prepare
from morocco_covid.runs.notebooks import notebook_names
from morocco_covid.study import cells as following
from morocco_covid.study import showing

ROOT = Path(__file__).resolve().parents[1]
ISLAND = ROOT / "examples" / "island" / "island2021.ipynb"
NOTEBOOKS = notebook_names()
PAPERS = sorted(path.stem for path in (ROOT / "data" / "claims").glob("*.csv"))

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


# Fixtures that build notebooks or open a browser, and the calls by which a test starts a process.
SLOW_FIXTURES = {"built", "reseeded", "lab", "page", "kernel", "oriental", "resumed", "folder", "site", "island"}
SLOW_CALLS = {"command", "papermill", "subprocess", "start", "Kernels"}


def pytest_collection_modifyitems(items):
    for item in items:
        if SLOW_FIXTURES.intersection(item.fixturenames) or SLOW_CALLS.intersection(item.function.__code__.co_names):
            item.add_marker("slow")


def command(*arguments, cwd=None, module="morocco_covid", **options):
    """Run the command line in a process of its own."""
    line = [sys.executable, "-m", module, *map(str, arguments)]
    return subprocess.run(line, cwd=cwd, capture_output=True, text=True, timeout=900, **options)


def ledger(folder):
    return pd.read_csv(folder / "claims.csv", dtype=str, keep_default_na=False).set_index("id")


def record(folder):
    return json.loads((folder / "run.json").read_bytes())


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def shared_build(tmp_path_factory, name, *options):
    """A build of every notebook. Tests only read it, so pytest's workers share one."""
    folder = tmp_path_factory.getbasetemp()
    folder = folder.parent if "PYTEST_XDIST_WORKER" in os.environ else folder
    with FileLock(folder / f"{name}.lock"):
        if not (folder / name / "index.html").exists():
            done = command("build", "--out", name, *options, cwd=folder)
            assert done.returncode == 0, done.stderr
    return folder / name


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    return shared_build(tmp_path_factory, "build")


@pytest.fixture(scope="session")
def reseeded(tmp_path_factory):
    return shared_build(tmp_path_factory, "reseeded", "-p", "seed", 7)


@pytest.fixture
def rebuilt(built, tmp_path):
    """A copy of the default build that a test may change."""
    return Path(shutil.copytree(built, tmp_path / "build"))


def cells(name, folder=ROOT / "notebooks"):
    return json.loads((folder / f"{name}.ipynb").read_bytes())["cells"]


def tags(cell):
    return cell["metadata"].get("tags", [])


@pytest.fixture
def lab(tmp_path, monkeypatch):
    """Runs a cell as JupyterLab would, and returns the text that it shows. Figures are drawn but not painted."""
    shell, texts = InteractiveShell.instance(), []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(showing, "display", lambda data, **_: texts.append(data.get("text/html") or data["text/plain"]))
    monkeypatch.setattr(plots, "pictures", lambda figure: {"png": b""})

    def run(source):
        texts.clear()
        shell.run_cell(source, store_history=True).raise_error()
        return "\n".join(texts)

    run.variables = shell.user_ns
    yield run
    if following.History.latest:
        following.History.latest.stop()
    shell.reset()
    InteractiveShell.clear_instance()
    pyplot.close("all")


def rerun(lab, name, given):
    """The text that a notebook shows, without its audit, for some parameters."""
    sources = [
        "".join(cell["source"]) for cell in cells(name) if cell["cell_type"] == "code" and "audit" not in tags(cell)
    ]
    sources.insert(1, "# Parameters\nreplicates = 20\n" + "\n".join(f"{k} = {v!r}" for k, v in given.items()))
    return "\n".join(map(lab, sources))


@cache
def notebook(name):
    """A notebook's imports, functions and CONSTANTS, with the paper's inputs and counts. Nothing else of it runs."""
    setup = prepare(notebook_module(name).Parameters, {})
    names = {"stated": setup.inputs, "counts": setup.observed}
    names["printed"] = printed_values(load_claims(name)) if name in PAPERS else {}
    code = ["".join(cell["source"]) for cell in cells(name) if cell["cell_type"] == "code"]
    for statement in (one for source in code for one in ast.parse(source).body):
        is_constant = re.match(r"[A-Z_\d]{3,} = ", ast.unparse(statement))
        if is_constant or isinstance(statement, ast.Import | ast.ImportFrom | ast.FunctionDef):
            exec(compile(ast.Module([statement], []), name, "exec"), names)
    return SimpleNamespace(**names)


def shown(notebook_cells):
    """All the text that some cells put out."""
    bundles = [output.get("data", {}) for cell in notebook_cells for output in cell.get("outputs", [])]
    return "\n".join("".join(data.get("text/html", data.get("text/markdown", ""))) for data in bundles)


class Links(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.ids, self.links = [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.ids += [value for name, value in attributes if name == "id"]
        self.links += [(tag, urlsplit(value)) for name, value in attributes if name in ("href", "src")]


def dead_links(folder):
    """In a folder's pages: links to no file or no anchor, anything fetched from outside, and ids used twice."""
    pages, faults = {path.resolve(): Links(path) for path in folder.rglob("*.html")}, []
    for path, found in pages.items():
        faults += [(path.name, name) for name in set(found.ids) if found.ids.count(name) > 1]
        for tag, link in found.links:
            if link.scheme == "data" or (link.scheme and tag == "a"):
                continue
            target, anchor = (path.parent / unquote(link.path or path.name)).resolve(), unquote(link.fragment)
            if anchor.startswith("paper=") and target.is_file():
                is_there = f'<option value="{anchor.removeprefix("paper=")}">' in target.read_text(encoding="utf-8")
            else:
                is_there = target.is_file() and not link.netloc and (not anchor or anchor in pages[target].ids)
            faults += [] if is_there else [(path.name, link.geturl())]
    return faults
