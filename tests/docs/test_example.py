"""The worked example gives what docs/example.md prints."""

import re
import shlex
import subprocess
from datetime import date
from pathlib import Path

import pytest
from django.core.management import CommandError

from credit.models import Notice
from demo.example import example_files
from tests.docs.pages import steps_of
from tests.helpers import press, run, text_of


def output_of(line):
    line, _, then = line.partition(" | ")
    if then:
        return subprocess.check_output(shlex.split(then), input=output_of(line), text=True)
    program, *arguments = shlex.split(line)
    if program == "cat":
        return Path(*arguments).read_text()
    assert program == "tariffdesk"
    return run(*arguments)[0].replace("\r\n", "\n")


def without_times_of_day(text):
    """The clock runs on while the test does."""
    return re.sub(r"T10:\d\d:\d\d(\.\d+)?", "T10:00:00", text)


@pytest.mark.django_db(transaction=True, reset_sequences=True)
def test_each_command_prints_what_the_page_shows(
    jobs_run, traveller, as_role, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    steps = steps_of("example.md")
    notice_steps = [n for n, (line, _) in enumerate(steps) if "report notices" in line]
    for number, (line, printed) in enumerate(steps):
        if number == notice_steps[1]:  # Between the first two, the reader issues the draft.
            analyst, draft = as_role("analyst"), Notice.objects.get()
            assert "Issue those ticked" in text_of(analyst.get("/notices/"))
            done = press(analyst, "/notices/", "issue", draft=f"{draft.pk} 14000.00")
            assert "Issued 1 notice" in done
        assert without_times_of_day(output_of(line)) == printed, line
    assert Notice.objects.get().status == "cured"


@pytest.mark.parametrize("today", [date(2026, 12, 31), date(2028, 2, 29), date(2027, 10, 1)])
def test_the_amounts_are_the_same_on_any_day(today, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("prices").mkdir()
    for name, text in example_files(today).items():
        Path(name).write_text(text)
    table = output_of(f"tariffdesk assess --prices prices --tcrs tcrs.csv --as-of {today}")
    assert "42,280.00" in table


def test_the_files_overwrite_nothing(tmp_path):
    (tmp_path / "tcrs.csv").write_text("mine")
    with pytest.raises(CommandError, match="is not empty"):
        run("example_files", tmp_path)
    assert (tmp_path / "tcrs.csv").read_text() == "mine"
