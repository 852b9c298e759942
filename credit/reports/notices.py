"""The report of notices."""

from collections.abc import Iterable, Mapping
from typing import Any

import pyarrow as pa
from django.urls import reverse

from core.reports.columns import INTEGER, MONEY, TEXT, table_of
from core.reports.kinds import Report, Request, reports
from credit.models import Notice
from credit.services.notices.notifications import notice_data
from credit.services.recalculation import bring_notices_up_to_today

SCHEMA = {"notice": INTEGER, "customer": TEXT, "amount": MONEY, "status": TEXT}
SCHEMA |= {"outstanding": MONEY, "received": TEXT, "due": TEXT, "dispute": TEXT}


@reports.register
class NoticesReport(Report):
    name = "notices"
    title = "Notices"
    help = "Every shortfall notice (5A.8.1), drafts included, the oldest first."
    permission = "credit.view_notice"
    when_empty = "There are no notices. A run drafts one for any shortfall."

    def build(self, request: Request) -> pa.Table:
        bring_notices_up_to_today()
        notices = list(Notice.objects.select_related("customer"))
        request.notes += [
            f"{each} to {each.customer} has no deadline yet: the mail server has not accepted it."
            for each in notices
            if each.awaits_delivery and each.is_open
        ]
        return notices_table(notices)

    def link(self, row: Mapping[str, Any], options: Mapping[str, Any]) -> str:
        return reverse("notice", args=[row["notice"]])


def notices_table(notices: Iterable[Notice]) -> pa.Table:
    rows = (
        notice_data(each)
        | {"notice": each.pk, "customer": each.customer.code}
        | ({"received": None, "due": None} if each.awaits_delivery else {})
        for each in notices
    )
    return table_of(SCHEMA, rows)
