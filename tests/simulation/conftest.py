from unittest import mock

import pytest

from tests.simulation.real_desk import build_desk


@pytest.fixture(autouse=True)
def opening_desk(db, traveller):
    """Built once for a test, since each history is rolled back. No PDF is drawn: that is slow."""
    traveller.move_to("2026-06-12 15:00Z")
    build_desk()
    with mock.patch("credit.services.notices.notifications.notice_pdf", return_value=b""):
        yield
