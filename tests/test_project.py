"""The packaging, the docs and the layering."""

import ast
import re
import tomllib

import pandas as pd
import yaml
from conftest import ROOT
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import morocco_covid
from morocco_covid.ledger.items import label

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
# A part may import only from the layers above its own.
LAYERS = [
    "errors resources",
    "models counts ledger",
    "inference parameters publish",
    "figures",
    "papers study",
    "runs appendix",
    "cli",
]


def test_the_lock_pins_every_requirement():
    lines = (ROOT / "requirements.lock").read_text(encoding="utf-8").splitlines()
    pins = [Requirement(line) for line in lines if not line.startswith("#")]
    assert all(str(pin.specifier).startswith("==") for pin in pins)
    wanted = [
        *PROJECT["dependencies"],
        *(line for extra in PROJECT["optional-dependencies"].values() for line in extra),
    ]
    for need in map(Requirement, wanted):
        versions = [str(pin.specifier)[2:] for pin in pins if pin.name == canonicalize_name(need.name)]
        assert need.name == PROJECT["name"] or (versions and all(map(need.specifier.contains, versions))), need


def test_conda_installs_what_make_does():
    python, _, pip = yaml.safe_load((ROOT / "environment.yml").read_bytes())["dependencies"]
    makefile = (ROOT / "Makefile").read_text(encoding="utf-8")
    extra = re.search(r"^build: \.venv/has-(\w+)", makefile, re.MULTILINE)[1]
    assert pip["pip"] == [re.search(r"--constraint \S+", makefile)[0], f"-e .[{extra}]"]
    assert python == "python=" + PROJECT["requires-python"].removeprefix(">=")


def test_links_in_the_docs_lead_to_a_file_and_a_heading():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("[df]*/README.md")]:
        for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)", page.read_text(encoding="utf-8")):
            target = page.parent / (file or page.name)
            assert target.exists(), f"{page.name}: {file}"
            if anchor:
                headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8").lower())
                assert anchor in [re.sub(r"[^\w -]", "", one).replace(" ", "-") for one in headings], anchor


def test_the_index_of_figures_shows_every_one_with_a_caption():
    index = (ROOT / "figures" / "README.md").read_text(encoding="utf-8")
    shown = re.findall(r"\]\((\S+\.png)\)\n\n\*\*.+?\*\* \w", index)
    assert sorted(shown) == sorted(f"{path.parent.name}/{path.name}" for path in ROOT.glob("figures/*/*.png"))


def test_the_index_of_figures_opens_each_paper_with_its_items_and_their_results():
    index = (ROOT / "figures" / "README.md").read_text(encoding="utf-8")
    for paper, card in pd.read_csv(ROOT / "figures" / "scorecard.csv").groupby("paper"):
        entries = re.findall(rf"(?m)^### {paper}: (.*)\n\n(.*)\n\n(.*)", index)
        for row, (heading, answer, shown) in zip(card.itertuples(), entries[: len(card)], strict=True):
            assert (heading, answer) == (label(row.item), f"**{row.result.capitalize()}.** {row.reason}")
            assert f"{paper}/{row.item}" in shown


def test_the_citation_is_of_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_bytes())["version"] == morocco_covid.__version__


def test_imports_run_one_way():
    depth = {part: n for n, layer in enumerate(LAYERS) for part in layer.split()}
    package = ROOT / "src" / "morocco_covid"
    for path in package.rglob("*.py"):
        parts = path.relative_to(package).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.ImportFrom) and node.level == len(parts) and parts[0] in depth:
                target = (node.module or node.names[0].name).split(".")[0]
                assert depth[target] < depth[parts[0]], f"{'/'.join(parts)} imports {target}"
