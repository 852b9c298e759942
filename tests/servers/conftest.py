import json
import os
import shutil

import pytest

from tests.local_server import free_port
from tests.running import own_storage
from tests.servers.fleet import Fleet, eventually


@pytest.fixture(scope="package")
def servers(tmp_path_factory):
    if not (
        os.environ.get("DATABASE_URL", "").startswith("postgres") and shutil.which("redis-server")
    ):
        pytest.skip("These need PostgreSQL and redis-server. Run scripts/servers.")
    folder = tmp_path_factory.mktemp("servers")
    with own_storage(folder / "home") as environment:
        fleet = Fleet(environment, folder)
        fleet.mail_port = free_port()
        fleet.environment |= {
            "EMAIL_URL": f"smtp://127.0.0.1:{fleet.mail_port}",
            "TARIFFDESK_ALLOW_PRIVATE_WEBHOOKS": "true",
            "TARIFFDESK_BATCH_TCRS": "2",
        }
        fleet.command("migrate")
        fleet.tokens = json.loads(fleet.python("from tests.servers.market import build; build()"))
        with fleet.running():
            eventually(lambda: fleet.count("credit_requirement"))
            yield fleet


@pytest.fixture
def fleet(servers):
    """At rest before each test, and well again after it with no help."""
    servers.settle_down()
    yield servers
    eventually(servers.is_well)
    servers.settle_down()
    # Beat may queue another job at any moment, so only those that have ended are judged.
    failed = "SELECT name, summary FROM core_job WHERE finished IS NOT NULL AND status != 'done'"
    assert servers.sql(failed) == []


@pytest.fixture
def call(fleet):
    def call(code, route, body=None, **headers):
        headers["Authorization"] = f"Token {fleet.tokens[code]}"
        return fleet.request("GET" if body is None else "POST", f"/api/v1/{route}", body, **headers)

    return call
