"""Lists: a table in Arrow and a queryset filter, count, total, sort and export alike."""

import io
import json
from datetime import UTC, datetime, timedelta

import pytest
from django.db import connection
from django.template.loader import render_to_string
from django.test.utils import CaptureQueriesContext
from django.utils.html import strip_tags
from python_calamine import CalamineWorkbook

from core.models import Message
from core.pages.listing import Listing
from core.pages.query_listing import QueryListing
from core.reports.columns import INTEGER, TEXT, TIME, table_of
from tests.helpers import text_of

SCHEMA = {"subject": TEXT, "status": TEXT, "next_attempt": TIME, "attempts": INTEGER}
FIRST = datetime(2026, 5, 1, 3, tzinfo=UTC)  # The evening of 30 April, on the desk's clock.


def write_messages(count):
    """Message n is n days after the first, and has n attempts. Every third has failed."""
    Message.objects.bulk_create(
        Message(
            subject=f"Note {n}",
            status="sent" if n % 3 else "failed",
            attempts=n,
            next_attempt=FIRST + timedelta(days=n),
        )
        for n in range(count)
    )


@pytest.fixture(params=["arrow", "queryset"])
def listed(request, db, rf):
    write_messages(12)
    stored = Message.objects.order_by("id")

    def listing(**asked):
        page = rf.get("/", {f"notes-{name}": value for name, value in asked.items()})
        options = {"totals": ["attempts"], "per_page": 3}
        if request.param == "arrow":
            return Listing(page, "notes", table_of(SCHEMA, stored.values()), **options)
        return QueryListing(page, "notes", stored, SCHEMA, **options)

    return listing


def shown(listing):
    html = render_to_string("desk/listing.html", {"listing": listing}, listing.request)
    return " ".join(strip_tags(html.replace("<", " <")).split())


def test_the_counts_and_the_total_are_of_all_rows_and_not_of_the_page(listed):
    text = shown(listed(status="failed", sort="-attempts"))
    assert text.startswith("4 of 12 Status: all Failed (4) Sent (8)")
    assert "Note 9 failed 2026-05-09 22:00 CDT 9 Note 6" in text
    assert "Note 0" not in text
    assert "Total 18 Page 1 of 2" in text  # 0 + 3 + 6 + 9


def test_a_search_narrows_the_counts(listed):
    assert "1 of 12" in shown(listed(search="NOTE 2026-05-03"))
    assert "Failed (0) Sent (1)" in shown(listed(search="2026-05-02", status="failed"))


@pytest.mark.parametrize("asked", ["search", "status", "sort", "page", "export"])
def test_nonsense_in_the_address_breaks_nothing(listed, asked):
    listing = listed(**{asked: "%'\0\\" + "9" * 30})
    assert listing.export() is None
    assert "12" in shown(listing)


def test_a_spreadsheet_has_labels_and_json_has_names_and_offsets(listed):
    book = CalamineWorkbook.from_filelike(io.BytesIO(listed(export="xlsx").export().content))
    headings, first, *others = book.get_sheet_by_index(0).to_python()
    assert headings == ["Subject", "Status", "Next attempt", "Attempts"]
    assert (first[2], len(others)) == ("2026-04-30 22:00 CDT", 11)
    rows = json.loads(listed(export="json").export().content)
    assert rows[0]["next_attempt"] == "2026-04-30T22:00:00-05:00"


def test_days_narrow_a_list_by_the_desks_clock(db, rf):
    write_messages(12)

    def between(first, last):
        page = rf.get("/", {"notes-from": first, "notes-to": last})
        return QueryListing(page, "notes", Message.objects.all(), SCHEMA, between="next_attempt")

    assert sorted(between("2026-05-01", "2026-05-02").rows["attempts"].to_pylist()) == [1, 2]
    assert "30 February" in shown(between("30 February", ""))


def test_a_long_list_has_no_cap_and_takes_no_more_queries(staff, django_assert_num_queries):
    write_messages(3)
    staff.get("/outbox/")
    with CaptureQueriesContext(connection) as few:
        staff.get("/outbox/")
    write_messages(2_100)
    with django_assert_num_queries(len(few)):
        assert "Outbox 2,103" in text_of(staff.get("/outbox/"))
    assert len(staff.get("/outbox/?messages-export=json").json()) == 2_103
