"""Nothing wrong is shown or saved. Each case runs the released island example in a real kernel, as JupyterLab would."""

import json
import shutil
import subprocess
import sys

import nbformat
import pandas as pd
import pytest
from conftest import ROOT, cells, command, ledger, record, tags
from jupyter_client.manager import start_new_kernel

EXAMPLE = ROOT / "tests" / "release2" / "island"
CODE = [cell for cell in cells("island2021", EXAMPLE) if cell["cell_type"] == "code"]
PARAMETERS, START, *BODY, FINISH = ["".join(cell["source"]) for cell in CODE]
AUDIT = ["".join(cell["source"]) for cell in CODE if "audit" in tags(cell)]
RUN = [source for source in BODY if source not in AUDIT and "study.check" not in source]
(CHECK,) = [source for source in BODY if "study.check" in source]
STRICTER = PARAMETERS.replace("cut = 0.75", "cut = 0.8")


@pytest.fixture(scope="module")
def kernel():
    manager, client = start_new_kernel()
    yield client
    client.stop_channels()
    manager.shutdown_kernel(now=True)


@pytest.fixture
def island(tmp_path):
    shutil.copytree(EXAMPLE, tmp_path, dirs_exist_ok=True)
    return tmp_path


@pytest.fixture
def lab(kernel, island):
    """Runs cells in a cleared kernel, in a copy of the example. It returns all that they show, errors included."""

    def run(*sources, **options):
        texts = []

        def collect(message):
            content = message["content"]
            data = content.get("data", {})
            texts.append(data.get("text/html") or data.get("text/plain") or content.get("text", ""))
            if message["msg_type"] == "error":
                texts.append(f"{content['ename']}: {content['evalue']}")

        for source in sources:
            kernel.execute_interactive(source, output_hook=collect, timeout=300, **options)
        return "\n".join(filter(None, texts))

    clear = f"""
import os, sys
from morocco_covid.study.cells import History
History.latest and History.latest.stop()
os.chdir({str(island)!r})
sys.path.insert(0, os.getcwd())
sys.modules.pop("island2021", None)
get_ipython().reset()"""
    assert "Error" not in run(clear, store_history=False)
    return run


def saved(island):
    return ledger(island / "build" / "island2021").rename(lambda key: key.partition(".")[2])


def edit(island, change):
    notebook = nbformat.read(island / "island2021.ipynb", 4)
    change([cell for cell in notebook.cells if cell.cell_type == "code"])
    nbformat.write(notebook, island / "island2021.ipynb")


LEAKS = {
    "a helper": ("def left():\n    return 1 - cut", "x.beta * left() / x.gamma"),
    "a cache": ("from functools import cache\n@cache\ndef left():\n    return 1 - cut", "x.beta * left() / x.gamma"),
    "a default": ("def left(share=cut):\n    return 1 - share", "x.beta * left() / x.gamma"),
    "a closure": ("left = (lambda share: lambda: 1 - share)(cut)", "x.beta * left() / x.gamma"),
    "a comprehension": ("", "sum(x.beta * (1 - cut) / x.gamma for _ in [0])"),
    "the run above": ("", "0.6 + 0 * run['I'][-1]"),
}


@pytest.mark.parametrize("helper, value", LEAKS.values(), ids=LEAKS)
def test_a_rerun_shows_no_verdict_and_no_default_that_its_variables_could_reach(lab, island, helper, value):
    checks = f"""{helper}
study.check(lambda x: {{"r_lockdown": {value}}})
study.check(lambda x: {{"r0": x.beta / x.gamma, "cases_day_60": 1}})"""
    lab(STRICTER, START, *RUN, checks)
    assert lab(*AUDIT) == ""
    assert "1 more cannot be compared" in lab(FINISH)
    rows = saved(island)
    assert set(rows.verdict) == {"rerun"} and float(rows.computed.r_lockdown) == pytest.approx(0.6)
    assert rows.default.r_lockdown == "" and float(rows.default.r0) == pytest.approx(3)


def test_a_plain_rerun_has_its_defaults(lab, island):
    assert "Saved" in lab(STRICTER, START, *BODY, FINISH)
    assert float(saved(island).default.r_lockdown) == pytest.approx(0.75)


def test_a_check_may_read_the_run_above_but_not_one_that_has_since_changed(lab, island):
    check = "study.check(lambda x: {'r0': 3, 'r_lockdown': 0.75, 'cases_day_60': run['cumulative'][-1]})"
    assert "2 reproduced, 1 differs" in lab(PARAMETERS, START, *RUN, check, *AUDIT)
    lab("baseline, run = run, paper.baseline(inputs.but(cut=0.8), observed).solve(60)")
    assert "gave 922 for cases_day_60, and now gives 732" in lab("study.finish(baseline)")
    assert not (island / "build").exists()


@pytest.mark.parametrize("value", ["inputs.beta", "sum(inputs.beta for _ in 'a')", "helper()"])
def test_a_check_that_uses_the_runs_own_inputs_is_refused(lab, value):
    lab(PARAMETERS, START, "def helper():\n    return inputs.beta")
    assert "uses the notebook's `inputs`" in lab(f"study.check(lambda x: {{'r0': {value}}})")


@pytest.mark.parametrize(
    "steps, message",
    [
        (["inputs = inputs.but(cut=0.8)", *RUN], "not the paper's baseline on study.inputs"),
        (["run = paper.baseline(inputs, observed).solve(60, origin=inputs.lockdown_date)"], "not the paper's baseline"),
        ([STRICTER, START, CHECK], "not the paper's baseline on study.inputs"),  # `run` is of the earlier study.
        ([STRICTER], "cut is now 0.8, but this study began with 0.75"),
        (["%%time\ncut = 80"], "cut is now 80"),
        (["population = 1000"], "population is now 1000"),
        (["import copy\npaper.MODEL = copy.copy(paper.MODEL)"], "model was replaced"),
    ],
)
@pytest.mark.parametrize("magic", ["", "%%time\n"])
def test_results_of_other_inputs_are_never_saved(lab, island, steps, message, magic):
    lab(PARAMETERS, START, *BODY, *steps)
    text = lab(magic + FINISH)
    assert "Nothing was saved" in text and message in text and not (island / "build").exists()


def test_every_cell_warns_until_the_study_has_the_new_parameters(lab):
    lab(PARAMETERS, START)
    assert "Stale" not in lab("import sympy\nbeta = sympy.Symbol('beta')\ngamma = inputs.gamma\ndata = observed")
    assert all("Stale" in lab(source) for source in (STRICTER, "%%time\n1 + 1", "1 / 0"))
    assert "Stale" not in lab("del data", START, *RUN).partition("overrides")[2]


@pytest.mark.parametrize("instead", [[], ["1 + 1"], [f"{n}" for n in range(20)], [f"{AUDIT[0]}\n1 / 0"]])
def test_verdicts_are_not_saved_without_every_cell_of_the_audit(lab, island, instead):
    lab(PARAMETERS, START, *RUN, CHECK, *instead, "audit = study.audit", *AUDIT[1:])
    assert "skipped or failed" in lab(FINISH) and not (island / "build").exists()
    lab(f"{AUDIT[0]}  # Edited, and not yet saved.")
    assert "Saved" in lab(FINISH)


def test_an_audit_cell_that_fails_when_run_again_no_longer_counts(lab):
    lab(PARAMETERS, START, *BODY, "kept, study = study, None", AUDIT[0], "study = kept")
    assert "skipped or failed" in lab(FINISH)


def test_a_partial_is_a_check_and_a_claim_has_only_one(lab, island):
    check = """
from functools import partial
def on_day(x, observed, day):
    return {"cases_day_60": paper.baseline(x, observed).solve(day)["cumulative"][-1]}
study.check(partial(on_day, day=60))
study.check(lambda x: {"r0": x.beta / x.gamma, "r_lockdown": 0.75})"""
    assert "Error" not in lab(PARAMETERS, START, *RUN, check, check)
    for other in "lambda x: {'r0': 9}", "partial(on_day, day=30)", "{'r0': 9}":
        assert "is checked twice" in lab(f"study.check({other})")
    assert "Saved" in lab(*AUDIT, FINISH)
    assert list(saved(island).verdict) == ["reproduced", "differs", "reproduced"]


def test_the_page_beside_a_report_has_any_picture_that_was_shown(lab, island):
    assert command("build", "island2021.ipynb", cwd=island).returncode == 0
    shown = ["from PIL import Image\nImage.new('RGB', (2, 2))", "display(Image.new('L', (3, 3)))", "run.plot();"]
    assert "Saved" in lab(STRICTER, START, *BODY, *shown, FINISH)
    folder = island / "build" / "island2021"
    nbformat.validate(nbformat.read(folder / "island2021.ipynb", 4))
    page = (folder / "island2021.html").read_text(encoding="utf-8")
    assert page.count("data:image/png;base64,iVBOR") == 3 and "rerun.png" in page


@pytest.mark.parametrize("magic", ["%precision 3\n", "%%time\n", "# A note\n"])
def test_a_misspelt_parameter_is_refused_whatever_opens_its_cell(lab, magic):
    assert "Did you mean 'cut'" in lab(f"{magic}{PARAMETERS}\ncutt = 0.8", START)


def test_a_parameters_cell_without_its_tag_is_refused(island):
    edit(island, lambda code: code[0].metadata.pop("tags"))
    done = command("island2021.ipynb", "out.ipynb", "-p", "cut", 0.8, module="papermill", cwd=island)
    assert done.returncode == 1 and "needs the tag `parameters`" in done.stderr
    edit(island, lambda code: code[0].update(source="cut = 0.75"))  # Nor has it its heading.
    done = command("build", "island2021.ipynb", "-p", "cut", 0.8, cwd=island)
    assert done.returncode == 1 and "ran with cut = 0.75" in done.stderr and not (island / "build").exists()


def test_a_failing_cell_is_named_with_its_line_and_its_notebook_is_kept(island):
    edit(island, lambda code: code[2].update(source="def last(days):\n    return days[9]\n\nlast([])"))
    done = command("build", "island2021.ipynb", cwd=island)
    assert done.returncode == 1 and "cell 3 raised IndexError" in done.stderr
    assert "line 4: last([])\n  line 2: return days[9]\n" in done.stderr
    (kept,) = (island / "build").iterdir()
    assert done.stderr.endswith(f"{kept.relative_to(island)}\n") and "IndexError" in kept.read_text(encoding="utf-8")
    edit(island, lambda code: code[2].update(source="1\ninputs.but(cutt=1)"))
    assert "'cut'?\n  line 2: inputs.but(cutt=1)" in command("build", "island2021.ipynb", cwd=island).stderr


def test_a_notebook_runs_as_a_script(island):
    def script(parameters):
        (island / "script.py").write_text("\n\n".join([parameters, START, *BODY, FINISH]), encoding="utf-8")
        return subprocess.run([sys.executable, "script.py"], cwd=island, capture_output=True, text=True)

    assert "Did you mean 'cut'" in script(f"{PARAMETERS}\ncutt = 1").stderr
    assert "2 reproduced, 1 differs" in script(PARAMETERS).stdout
    assert script(STRICTER).returncode == 0 and record(island / "build" / "island2021")["overrides"] == {"cut": 0.8}


PUBLISH = """
import sys, time
from pathlib import Path
from morocco_covid.publish import files, site

built, out = map(Path, sys.argv[1:])
write = files.write_runs
files.write_runs = lambda *arguments: time.sleep(3) or write(*arguments)  # Both would have read the folder by now.
print(flush=True)
input()
site.publish(out, {built.name: {path.name: path.read_bytes() for path in built.iterdir()}})
"""


def test_two_builds_into_one_folder_keep_both_papers(built, tmp_path):
    names, pipes = ["elhail2022", "naji2020"], {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    builds = [subprocess.Popen([sys.executable, "-c", PUBLISH, built / name, tmp_path], **pipes) for name in names]
    for build in builds:
        build.stdout.readline()
    for build in builds:
        build.stdin.write(b"\n")
        build.stdin.flush()
    assert [build.communicate() and build.returncode for build in builds] == [0, 0]
    assert sorted(set(pd.read_csv(tmp_path / "claims.csv").paper)) == names


def test_a_whole_notebook_follows_a_model_that_is_passed_to_its_study(tmp_path):
    notebook = nbformat.read(ROOT / "notebooks" / "elhail2022.ipynb", 4)
    (cell,) = [cell for cell in notebook.cells if "Study(paper, globals())" in cell.source]
    leaky = """
import dataclasses
_spread = paper.MODEL.definitions[paper.Lambda].subs(paper.I_u, paper.I_u + paper.I_d / 5)
_changes = {"name": "leaky", "infected": [paper.L, paper.I_u, paper.I_d], "definitions": {paper.Lambda: _spread}}
study = Study(paper, globals(), model=dataclasses.replace(paper.MODEL, **_changes))"""
    cell.source = cell.source.replace("study = Study(paper, globals())", leaky)
    nbformat.write(notebook, tmp_path / "elhail2022.ipynb")
    done = command("build", "elhail2022.ipynb", "-p", "replicates", 20, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    rows, folder = ledger(tmp_path / "build"), tmp_path / "build" / "elhail2022"
    assert set(rows.verdict) == {"rerun"} and record(folder)["overrides"]["model"] == "leaky"
    assert rows.loc["elhail2022.r0", ["computed", "default"]].astype(float).round(3).tolist() == [5.273, 4.261]
    assert float(rows.computed["elhail2022.beta"]) < 0.98 * float(rows.default["elhail2022.beta"])
    assert f"{5.273 * 0.829:.2f}" in json.dumps(list(pd.read_csv(folder / "fig4.csv")))
