import os
import shutil
import uuid
from pathlib import Path

import hypothesis
import pytest
import time_machine
from django.db import connection
from django.test import Client

from core.jobs.queue import running_jobs_here
from core.models import Organisation, User
from tests.desk import NOW, Participant, build_desk, open_auction
from tests.running import RUN_FOLDER, own_storage
from tests.snapshots import built_once

hypothesis.settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(hypothesis.HealthCheck),
)
hypothesis.settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption(
        "--only-storage", action="store_true", help="Only the tests that the database could change."
    )


def pytest_configure(config):
    """All the processes of one run share a folder, for what is slow to make."""
    if RUN_FOLDER not in os.environ:
        os.environ[RUN_FOLDER] = os.environ["TARIFFDESK_HOME"]


@pytest.hookimpl(wrapper=True)
def pytest_collection_modifyitems(config, items):
    """Mark the tests before `-m` chooses among them, and order them after pytest-django has."""
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker("thorough")
    storage = {"db", "transactional_db", "_django_db_helper", "storage", "empty_desk"}
    if config.getoption("--only-storage"):
        items[:] = [item for item in items if storage & set(item.fixturenames)]
    yield
    # Tests with a desk of their own take longest. Left to the end, they would keep one core idle.
    items.sort(key=lambda item: {"storage", "browser"}.isdisjoint(item.fixturenames))


@pytest.fixture(scope="session")
def django_db_keepdb(django_db_modify_db_settings, tmp_path_factory):
    """On SQLite, each process begins with a copy of one database that is migrated already."""
    if is_copied := connection.vendor == "sqlite":
        with own_storage(home := tmp_path_factory.mktemp("migrated")):
            shutil.move(home / "desk.sqlite3", connection.settings_dict["TEST"]["NAME"])
    return is_copied


@pytest.fixture(scope="session")
def shared():
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("The real data is not in ../shared.")
    return folder


@pytest.fixture(autouse=True)
def own_cache_keys(settings):
    settings.CACHES = {"default": settings.CACHES["default"] | {"KEY_PREFIX": uuid.uuid4().hex}}


@pytest.fixture
def jobs_run(transactional_db):
    """Real commits, each followed by the jobs that it queued."""
    with running_jobs_here():
        yield


@pytest.fixture
def staff(db, client):
    client.force_login(User.objects.create_superuser("staff"))
    return client


@pytest.fixture
def as_role(db):
    """Gives a signed-in client, whose `user` is named as its role unless a name is given."""

    def signed_in(role, name="", customer=None):
        fields = {"role": role, "organisation": Organisation.objects.filter(code=customer).first()}
        client = Client()
        client.user, _ = User.objects.get_or_create(
            username=name or customer or role, defaults=fields
        )
        client.force_login(client.user)
        return client

    return signed_in


@pytest.fixture
def traveller():
    with time_machine.travel(NOW) as traveller:
        yield traveller


@built_once
def build_desk_at_the_start():
    """The clock stands still, so that no row is from after the moment when a later test begins."""
    with time_machine.travel(NOW, tick=False):
        build_desk()


@pytest.fixture
def desk(db, traveller):
    build_desk_at_the_start()


@pytest.fixture
def alpha(desk):
    open_auction()
    return Participant("ALPHA")


@pytest.fixture
def beta(alpha):
    return Participant("BETA")
