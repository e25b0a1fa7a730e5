"""The command line, and what it does to the folder of results."""

import signal
import subprocess
import sys
import time

import pandas as pd
import psutil
import pytest
from click.testing import CliRunner
from conftest import ISLAND, PAPERS, command, ledger, record, snapshot

from morocco_covid.cli import main
from morocco_covid.errors import InputError
from morocco_covid.ledger import VERDICTS, load_claims
from morocco_covid.publish import files


def invoke(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def test_the_ledger_has_every_claim_with_its_reasons(built):
    rows = ledger(built)
    assert list(rows.index) == [claim.id for paper in PAPERS for claim in load_claims(paper).values()]
    assert set(rows.verdict) == set(VERDICTS) and (rows.computed != "").all()
    assert ((rows.reading != "") == (rows.verdict == "explained")).all()
    assert ((rows.cause == "") == (rows.verdict == "reproduced")).all() and rows.default.equals(rows.computed)
    assert list(rows)[-3:] == ["default", "matches", "item"]
    assert (rows.note[rows.verdict != "reproduced"] != "").all()


@pytest.mark.parametrize("name", PAPERS)
def test_the_record_and_the_baseline(built, name):
    run = record(built / name)
    assert (run["format_version"], run["overrides"]) == (1, {})
    assert run["data_checksums"] and "numba" in run["versions"]
    assert {path.name for path in files.intact_files(built / name)} | {"run.json"} == {
        p.name for p in (built / name).iterdir()
    }
    baseline = pd.read_csv(built / name / "baseline.csv")
    assert (baseline.date[0], baseline.columns[-1]) == ("2020-03-02", "cumulative")


def test_claims_filters(built):
    text = invoke("claims", "--out", built, "--paper", "elhail2022", "--verdict", "rounding").output
    assert "elhail2022.r0: printed 4.24, computed 4.261, we allow 0.01" in text
    assert "hammoumi2020" not in text and "reproduced" not in text


@pytest.mark.parametrize(
    "arguments, message",
    [
        (["build", "elhail"], "Did you mean 'elhail2022'?"),
        (["build", "elhail2022", "-p", "bta", "0.9"], "Did you mean 'beta'?"),
        (["build", "-p", "q", "-0.5"], "elhail2022: q = '-0.5' is not allowed: it must be a number from 0 to 1."),
        (["build", "elhail2022", "-p", "efficacy", "0.7"], "q, epsilon, initial_latent"),
        (["build", "-f", "absent.yaml"], "absent.yaml cannot be read"),
        (["build", "--update", "-p", "seed", "1"], "takes no parameters"),
        (["claims", "--verdict", "difers"], "Did you mean 'differs'?"),
    ],
)
def test_errors_are_one_message_and_change_nothing(rebuilt, arguments, message):
    before = snapshot(rebuilt)
    done = invoke(*arguments, "--out", rebuilt)
    assert done.exit_code == 1 and message in done.stderr and done.stderr.count("Error") == 1
    assert snapshot(rebuilt) == before


def test_a_notebook_that_fails_midway_leaves_every_earlier_result(rebuilt):
    before = snapshot(rebuilt)
    done = command("build", "elhail2022", "hammoumi2020", "-p", "gamma", "1e8", "--out", rebuilt)
    assert done.returncode == 1 and "too stiff" in done.stderr and "Traceback" not in done.stderr
    assert snapshot(rebuilt) == before


@pytest.mark.parametrize("kind", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_build_stops_its_kernels_and_leaves_every_earlier_result(rebuilt, kind):
    before = snapshot(rebuilt)
    line = [sys.executable, "-m", "morocco_covid", "build", "-p", "seed", "1", "--out", rebuilt]
    process = subprocess.Popen(line, stderr=subprocess.PIPE, text=True, preexec_fn=default_interrupt)
    while process.poll() is None and not (kernels := psutil.Process(process.pid).children()):
        time.sleep(0.1)
    time.sleep(1.5)
    process.send_signal(kind)
    errors = process.communicate(timeout=120)[1]
    assert process.returncode == 130 and "Interrupted" in errors and "Traceback" not in errors
    assert not psutil.wait_procs(kernels, timeout=30)[1]
    assert snapshot(rebuilt) == before


def default_interrupt():
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # A test run in the background inherits "ignore".


def test_one_notebook_rebuilt_from_a_file_keeps_the_others_and_the_users_files(built, rebuilt, tmp_path):
    (rebuilt / "island2021").mkdir()
    (rebuilt / "island2021" / "notes.txt").write_text("mine")
    (tmp_path / "p.yaml").write_text("beta: 302e-3\ncut: 0.1\nsolver: numba")
    done = command("build", ISLAND, "-f", tmp_path / "p.yaml", "-p", "cut", "0.75", "--out", rebuilt)
    assert done.returncode == 0, done.stderr
    assert (rebuilt / "island2021" / "notes.txt").read_text() == "mine"
    assert files.read_record(rebuilt / "island2021")["overrides"] == {"beta": 0.302}
    assert list(ledger(rebuilt).loc["island2021.r0", ["verdict", "matches"]]) == ["rerun", "yes"]
    assert done.stdout.strip() == str(rebuilt / "index.html")
    assert "beta = 0.302" in (rebuilt / "index.html").read_text(encoding="utf-8")
    assert ledger(rebuilt).query("paper != 'island2021'").equals(ledger(built))


def test_every_pdf_embeds_truetype_and_no_type_3_font(built):
    pdfs = [path.read_bytes() for path in built.glob("*/*.pdf")]
    assert len(pdfs) == len(list(built.glob("*/*.png")))
    assert all(b"/FontFile2" in pdf and b"/Type3" not in pdf for pdf in pdfs)


@pytest.mark.parametrize("name", ["claims.csv", "conclusions.csv", "index.html", "elhail2022"])
def test_a_users_file_in_the_way_is_refused(tmp_path, name):
    (tmp_path / name).write_text("mine")
    done = invoke("build", "elhail2022", "--out", tmp_path)
    assert done.exit_code == 1 and name in done.stderr
    assert snapshot(tmp_path) == {tmp_path / name: b"mine"}


def test_a_new_run_drops_only_the_old_runs_untouched_files(tmp_path):
    files.write_runs({tmp_path: files.with_record({"a.csv": b"1", "b.csv": b"1", "c.csv": b"1"}, {})})
    (tmp_path / "c.csv").write_text("edited")
    files.write_runs({tmp_path: files.with_record({"a.csv": b"2"}, {})})
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.csv", "c.csv", "run.json"]


def test_a_write_that_fails_changes_nothing(tmp_path):
    (tmp_path / "a").write_text("old")
    with pytest.raises(InputError, match="cannot be written"):
        files.write_all({tmp_path / "a": b"new", tmp_path / "a" / "below a file": b"new"})
    assert snapshot(tmp_path) == {tmp_path / "a": b"old"}


def test_text_that_a_spreadsheet_would_run_stays_text():
    table = pd.DataFrame({"=name": ["=1+1", "@x", "-0.8", "-x", ">365"], "n": [-1, 2, 3, 4, 5]})
    assert files.csv_bytes(table) == b"'=name,n\n'=1+1,-1\n'@x,2\n-0.8,3\n'-x,4\n>365,5\n"
