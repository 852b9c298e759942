"""The sidebar. Each entry is shown to those who may open it."""

from typing import Any, NamedTuple

from django.http import HttpRequest
from django.urls import reverse


class Entry(NamedTuple):
    title: str
    icon: str
    route: str
    permission: str = ""
    also_for: str = ""
    """The routes of the pages below it, separated by spaces."""


SECTIONS = {
    "Credit": [
        Entry(
            "Overview",
            "monitoring",
            "home",
            "credit.view_requirement",
            "customer total portfolio month tcr",
        ),
        Entry(
            "Auctions",
            "gavel",
            "auctions",
            "auctions.view_submission",
            "auction submission posting",
        ),
        Entry("Price a path", "conversion_path", "price", "credit.view_requirement"),
        Entry("Runs", "history", "runs", "credit.view_requirement", "run"),
    ],
    "Data": [
        Entry("Price coverage", "calendar_month", "coverage", "market.view_priceblock"),
        Entry("Load files", "upload_file", "uploads", also_for="upload"),
        Entry("Reports", "table", "reports", also_for="report"),
        Entry("Jobs", "schedule", "jobs", "core.view_job", "job"),
    ],
    "Administration": [
        Entry("Records", "database", "admin:index"),
        Entry(
            "Audit trail", "fact_check", "admin:core_auditentry_changelist", "core.view_auditentry"
        ),
        Entry("API tokens", "key", "tokens", "core.add_apitoken"),
        Entry("Users", "group", "admin:core_user_changelist", "core.view_user"),
    ],
}


def sidebar(request: HttpRequest) -> list[dict[str, Any]]:
    here = request.resolver_match.view_name if request.resolver_match else ""
    sections = {
        title: [
            {
                "title": entry.title,
                "icon": entry.icon,
                "link": reverse(entry.route),
                "active": here in (entry.route, *entry.also_for.split()),
            }
            for entry in entries
            if not entry.permission or request.user.has_perm(entry.permission)
        ]
        for title, entries in SECTIONS.items()
    }
    return [{"title": title, "items": items} for title, items in sections.items() if items]
