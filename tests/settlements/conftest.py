import pytest

from tests.settlements.builders import load_example


@pytest.fixture
def example(db, traveller):
    """Two days after the operating day."""
    load_example()
