"""Against the real server and its sample market."""

import json
import re
import shutil
import subprocess
import sys

import pytest

from tests.running import ROOT, copy_sample_market, own_storage, started


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with own_storage(tmp_path_factory.mktemp("api") / "home") as environment:
        environment |= {"TARIFFDESK_API_RATE": "100000/minute", "NO_PROXY": "*", "no_proxy": "*"}
        copy_sample_market(environment)
        with started(environment) as desk:
            yield desk


def test_the_walk_through_in_the_docs(server, tmp_path):
    if not shutil.which("curl"):
        pytest.skip("The walk-through needs curl.")
    steps = re.findall(r"```sh\n(.*?)```", (ROOT / "docs/api.md").read_text(), flags=re.S)
    script = "\necho\n".join(steps).replace("http://127.0.0.1:8000", server.url)
    aliases = f'python3() {{ "{sys.executable}" "$@"; }}\n'
    aliases += f'tariffdesk() {{ python3 "{ROOT}/manage.py" "$@"; }}'
    options = {"env": server.environment, "cwd": tmp_path, "capture_output": True, "text": True}
    done = subprocess.run(["sh", "-ec", f"{aliases}\n{script}"], check=True, **options)
    before, trial, decision, replay, from_file, withdrawn = map(
        json.loads, filter(None, done.stdout.splitlines())
    )
    assert (trial["id"], trial["available_before"]) == (None, before["available"])
    assert (decision["status"], decision["requirement"]) == ("approved", trial["requirement"])
    assert replay == decision
    assert (from_file["replaces"], withdrawn["status"]) == (decision["id"], "withdrawn")


def test_generated_requests_cause_no_server_error_and_answers_fit_the_schema(server, tmp_path):
    key = server.command("issue_token", "GYPSUM").strip()
    line = [
        *(sys.executable, "-c", "from schemathesis.cli import schemathesis; schemathesis()"),
        *("run", f"{server.url}/api/schema/", "--url", server.url, "--seed", "1"),
        *("--header", f"Authorization: Token {key}", "--max-examples", "10"),
        *("--phases", "examples,fuzzing", "--generation-database", "none"),
        *("--checks", "not_a_server_error,response_schema_conformance,content_type_conformance"),
    ]
    done = subprocess.run(
        line, env=server.environment, cwd=tmp_path, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stdout[-6000:]
