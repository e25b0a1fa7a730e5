"""What all conclusions share: the rule for leaving runs out, and the tables and command that report them."""

from html import unescape

import numpy as np
import pandas as pd
import pytest
from conftest import PAPERS, command, record
from fair import conclusions_of, shipped_runs

from morocco_covid.papers.shared import screened
from morocco_covid.publish import files, site


def test_every_share_follows_from_the_runs(built):
    table = pd.read_csv(built / "conclusions.csv", index_col="id")
    assert table.groupby("paper").size().to_dict() == dict(zip(PAPERS, [6, 5, 5, 4], strict=True))
    runs = pd.concat([pd.read_csv(built / name / "multiverse.csv", dtype=str) for name in PAPERS])
    assert runs.groupby("id").size().to_dict() == table.runs.to_dict()
    shares = (runs.passes == "yes")[runs.failed == "no"].groupby(runs.id[runs.failed == "no"]).mean()
    assert shares.to_dict() == pytest.approx(table.share.to_dict())


@pytest.mark.parametrize(
    "name, line", [("conclusions", "naji2020.early_r0: At the start"), ("claims", "naji2020.lag: printed 7")]
)
def test_the_commands_answer_from_the_stored_results_until_something_is_built(built, tmp_path, name, line):
    stored, fresh = (command(name, "--paper", "naji2020", cwd=folder).stdout for folder in (tmp_path, built.parent))
    assert "stored results" in stored and "stored results" not in fresh
    assert line in stored and line in fresh and "zine2020" not in stored


def test_the_command_leads_with_the_finding_and_what_happened(built):
    row = pd.read_csv(built / "conclusions.csv", index_col="id").loc["naji2020.cases_plateau"]
    text = " ".join(command("conclusions", "--paper", "naji2020", cwd=built.parent).stdout.split())
    assert text.startswith("naji2020.peak_passed (main): ")
    assert f"{row.statement} We find: {row.finding} What happened: {row.hindsight} As published: The paper" in text


def test_a_table_without_the_later_columns_opens_whole_and_joins_a_report(rebuilt):
    folder = rebuilt / "naji2020"
    run = {path.name: path.read_bytes() for path in folder.iterdir()}
    old = site.read_conclusions(run["conclusions.csv"]).drop(columns=["main", "as_published", "finding"])
    run["conclusions.csv"] = files.csv_bytes(old)
    files.write_runs({folder: files.with_record(run, record(folder))})
    site.publish(rebuilt, {})
    joint = site.read_conclusions((rebuilt / "conclusions.csv").read_bytes()).query("paper == 'naji2020'")
    assert joint[old.columns].reset_index(drop=True).equals(old) and set(joint.finding) == {""}
    assert old.hindsight[0] in unescape((rebuilt / "index.html").read_text(encoding="utf-8"))

    (rebuilt / "conclusions.csv").write_bytes(run["conclusions.csv"])
    text = command("conclusions", "--out", rebuilt).stdout
    assert text.count("We find: Our test") == len(old) and "As published" not in text


@pytest.mark.parametrize("key", [f"{paper}.{name}" for paper in PAPERS for name in conclusions_of(paper)])
def test_no_choice_is_without_effect(key):
    """Such a choice would count each run twice."""
    runs = shipped_runs(key).query("failed == 'no'")
    choices = list(
        runs.columns.drop(["id", "quantity", "value", "passes", "failed", "poor", "left_out"], errors="ignore")
    )
    for choice in (name for name in choices if runs[name].nunique() > 1):
        others = [name for name in choices if name != choice] or ["id"]
        assert runs.groupby(others).value.nunique().max() > 1, choice


def test_one_rule_leaves_out_the_runs_that_cannot_inform():
    sound = {"converged": True, "error": 1.0, "days_after_change": 7, "a status": "fitted", "b status": "on bound"}
    faults = [{}, {"a status": "on bound"}, {"a status": "not identifiable"}, {"days_after_change": 6.5}]
    runs = pd.DataFrame([sound | fault for fault in [*faults, {"converged": False}, {"error": np.nan}, {}]])
    reasons = screened(runs, "a", apart=runs.index >= 5).left_out
    words = ["", "on a bound", "do not fix", "too few days", "did not settle", "did not settle", "another question"]
    assert reasons[0] == "" and all(word in reason for word, reason in zip(words, reasons, strict=True))


def test_each_paper_leads_with_one_main_conclusion_and_no_forecast_stands_alone(built):
    rows = pd.read_csv(built / "conclusions.csv", index_col="id", keep_default_na=False)
    assert list(rows.index[rows.main == "yes"]) == [rows.index[rows.paper == name][0] for name in PAPERS]
    forecasts = ["ends_in_july", "peak_passed", "plateau", "cases_plateau", "low_by_june", "peak_in_april"]
    hindsight = rows.hindsight.rename(lambda key: key.partition(".")[2])
    assert (hindsight[forecasts] != "").all() and "439,193" in hindsight["cases_plateau"]
    assert rows.finding.str.contains(r"\d").all() and (rows.finding.str.count(r"\. [A-Z]") <= 1).all()
    others = {"hammoumi2020.duration_leads": "", "naji2020.low_by_june": "", "elhail2022.protection_suffices": "no"}
    assert rows.as_published[rows.as_published != "yes"].to_dict() == others
