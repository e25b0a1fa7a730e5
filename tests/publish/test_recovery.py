"""A writer that is killed outright, at each step of its work."""

import json
import os
import subprocess
import sys

import pytest

from morocco_covid.errors import InputError
from morocco_covid.publish import files

OLD = {"a.csv": b"old", "b.csv": b"old", "dropped.csv": b"old"}
NEW = {"a.csv": b"new", "b.csv": b"new", "c.csv": b"new"}
# Writes NEW, and ends with no clean-up just before its nth write, removal or renaming.
KILLED = f"""
import os, pathlib, sys
from morocco_covid.publish import files

def run(folder, steps):
    def counted(method):
        def step(*arguments, **options):
            if not steps:
                os._exit(9)
            steps.pop()
            return method(*arguments, **options)
        return step
    for name in "write_bytes", "unlink", "replace":
        setattr(pathlib.Path, name, counted(getattr(pathlib.Path, name)))
    files.write_runs({{folder: files.with_record({NEW}, {{}})}})
    os._exit(0)

for n, folder in enumerate(sys.argv[1:]):
    if not os.fork():
        run(pathlib.Path(folder), [None] * n)
    print(os.waitstatus_to_exitcode(os.wait()[1]))
"""


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("earlier", [OLD, {}], ids=["over a run", "the first run"])
def test_a_killed_writer_leaves_no_mix_and_the_next_one_recovers(tmp_path, earlier):
    folders = [tmp_path / str(n) for n in range(16)]
    for folder in folders:
        folder.mkdir()
        if earlier:
            files.write_runs({folder: files.with_record(earlier, {})})
        (folder / "mine.txt").write_bytes(b"mine")
    endings = subprocess.check_output([sys.executable, "-c", KILLED, *folders], text=True).split()
    assert endings[0] == "9" and endings[-1] == "0"

    for folder in folders:
        assert len({path.read_bytes() for path in folder.glob("[!.]*.csv")}) <= 1
        files.recover(folder)
        whole = [files.with_record(run, {}) if run else {} for run in (earlier, NEW)]
        assert contents(folder) in [run | {"mine.txt": b"mine"} for run in whole], folder.name
        later = files.with_record({"a.csv": b"later"}, {})
        files.write_runs({folder: later})
        assert contents(folder) == later | {"mine.txt": b"mine"}


def test_the_mix_that_an_earlier_release_left_is_finished(tmp_path):
    files.write_runs({tmp_path: files.with_record(OLD, {})})
    for name, content in files.with_record(NEW, {}).items():
        (tmp_path / (name if name == "a.csv" else f".{name}.{os.getpid()}.draft")).write_bytes(content)
    files.recover(tmp_path)
    assert contents(tmp_path) == files.with_record(NEW, {})


def test_a_living_writers_drafts_are_left_alone(tmp_path):
    draft = tmp_path / f".a.csv.{os.getppid()}.draft"
    draft.write_bytes(b"half")
    files.recover(tmp_path)
    assert draft.exists()


def test_a_draft_of_a_record_cannot_claim_someone_elses_file(tmp_path):
    (tmp_path / "a.csv").write_bytes(b"mine")
    record = {"format_version": 1, "files": {"a.csv": files.checksum(b"new")}}
    (tmp_path / f".run.json.{os.getpid()}.draft").write_text(json.dumps(record))
    with pytest.raises(InputError, match="not written by morocco-covid"):
        files.write_runs({tmp_path: files.with_record(NEW, {})})
    assert contents(tmp_path) == {"a.csv": b"mine"}
