"""The first release's own code, from this repository's history."""

import io
import subprocess
import sys
import zipfile

from tests.running import ROOT

COMMIT = "39721a2"


def checked_out(folder):
    """The folder with that release in it, or None if the history does not have it."""
    try:
        archive = subprocess.check_output(["git", "archive", "--format=zip", COMMIT], cwd=ROOT)
    except (OSError, subprocess.CalledProcessError):
        return None
    with zipfile.ZipFile(io.BytesIO(archive)) as files:
        files.extractall(folder)
    return folder


def attempt_in(folder, environment, *arguments):
    line = [sys.executable, folder / "manage.py", *arguments]
    return subprocess.run(
        line, env=environment, cwd=folder, capture_output=True, text=True, check=False
    )
