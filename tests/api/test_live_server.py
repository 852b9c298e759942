"""Against the real server and its sample market."""

import json
import re
import shutil
import subprocess
import sys
from decimal import Decimal

import pytest

from tests.running import ROOT, copy_sample_market, own_storage, started

pytestmark = pytest.mark.thorough


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with own_storage(tmp_path_factory.mktemp("api") / "home") as environment:
        environment |= {"TARIFFDESK_API_RATE": "100000/minute", "NO_PROXY": "*", "no_proxy": "*"}
        copy_sample_market(environment)
        with started(environment) as desk:
            yield desk


def answers_in(page, server, tmp_path):
    """Run a page's shell steps as they are printed, and give the JSON that they print."""
    if not shutil.which("curl"):
        pytest.skip("The walk-through needs curl.")
    steps = re.findall(r"```sh\n(.*?)```", (ROOT / page).read_text(), flags=re.S)
    script = "\necho\n".join(steps).replace("http://127.0.0.1:8000", server.url)
    aliases = f'python3() {{ "{sys.executable}" "$@"; }}\n'
    aliases += f'tariffdesk() {{ python3 "{ROOT}/manage.py" "$@"; }}'
    options = {"env": server.environment, "cwd": tmp_path, "capture_output": True, "text": True}
    done = subprocess.run(["sh", "-ec", f"{aliases}\n{script}"], check=True, **options)
    return map(json.loads, filter(None, done.stdout.splitlines()))


def test_the_walk_through_in_the_docs(server, tmp_path):
    answers = answers_in("docs/api.md", server, tmp_path)
    before, trial, decision, replay, from_file, withdrawn = answers
    assert (trial["id"], trial["available_before"]) == (None, before["available"])
    assert (decision["status"], decision["requirement"]) == ("approved", trial["requirement"])
    assert replay == decision
    assert (from_file["replaces"], withdrawn["status"]) == (decision["id"], "withdrawn")


def test_the_staff_walk_through_in_the_docs(server, tmp_path):
    trial, loaded, job, check, void, proposal = answers_in("docs/staff-api.md", server, tmp_path)
    assert trial["dry_run"] and "batch" in trial["warnings"][0]
    assert (loaded["status"], loaded["summary"], job["status"]) == ("done", "1 added.", "done")
    assert "\nBLUESTEM," in (tmp_path / "requirements.csv").read_text()
    assert ",BUY," in (tmp_path / "items.csv").read_text()
    (total,) = (each for each in check["figures"] if each["figure"] == "Total")
    assert Decimal(total["before"]) - Decimal(total["after"]) == 1250
    assert (void["status"], proposal["status"]) == ("awaiting_approval", "pending")


SERVICE_PATHS = "^/api/v1/staff/(?!reservations)"
SCOPES = "update:prices void:charges report:prices report:approved-items job:outbox"


def test_generated_requests_cause_no_server_error_and_answers_fit_the_schema(server, tmp_path):
    key = server.command("issue_token", "GYPSUM").strip()
    fuzz(server, tmp_path, key, "--exclude-path-regex", SERVICE_PATHS)


def test_generated_staff_requests_cause_no_server_error(server, tmp_path):
    """A route serves all kinds alike, so a few stand for them, and a new kind adds no time."""
    key = server.command("issue_token", "fuzzer", "--scope", SCOPES).strip()
    chosen = {"loads": "prices", "voids": "charges", "reports": "prices", "jobs/start": "outbox"}
    (tmp_path / "schemathesis.toml").write_text(
        "".join(
            f'[[operations]]\ninclude-path = "/api/v1/staff/{route}/{{name}}/"\n'
            f'parameters = {{ "path.name" = "{name}" }}\n'
            for route, name in chosen.items()
        )
    )
    fuzz(server, tmp_path, key, "--include-path-regex", SERVICE_PATHS)


def fuzz(server, tmp_path, key, *paths):
    line = [
        *(sys.executable, "-c", "from schemathesis.cli import schemathesis; schemathesis()"),
        *("run", f"{server.url}/api/schema/", "--url", server.url, "--seed", "1", *paths),
        *("--header", f"Authorization: Token {key}", "--max-examples", "10"),
        *("--phases", "examples,fuzzing", "--generation-database", "none"),
        *("--checks", "not_a_server_error,response_schema_conformance,content_type_conformance"),
    ]
    done = subprocess.run(
        line, env=server.environment, cwd=tmp_path, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stdout[-6000:]
