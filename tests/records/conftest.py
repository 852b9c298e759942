import pytest

from core.files.kinds import Load, load_files, loaders
from tests.helpers import source


@pytest.fixture
def analyst(alpha, as_role):
    return as_role("analyst")


@pytest.fixture
def upload(analyst):
    """Load a file as the analyst, through the service."""

    def upload(kind, text, **asked):
        load = Load(loaders[kind].options.read({}), by=analyst.user, **asked)
        return load_files(loaders[kind], [source(f"{kind}.csv", text)], load)

    return upload
