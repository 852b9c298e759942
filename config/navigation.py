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


AGREEMENTS = "schedule contracts contract gfas gfa"
WORKINGS = "customer total portfolio month tcr"
CREDIT_ACCOUNT = [
    Entry("Position", "monitoring", "home", also_for=WORKINGS),
    Entry("Bids", "gavel", "bidding", also_for="submission"),
    Entry("Notices", "mail", "notices", also_for="notice"),
    Entry("Transfers", "swap_horiz", "transfers", also_for="transfer"),
    Entry("Returns", "undo", "returns", also_for="return"),
    Entry("Price a path", "conversion_path", "price"),
]
ANY_ACCOUNT = [
    Entry("Schedules", "handshake", "schedules", also_for=AGREEMENTS),
    Entry("Statements", "receipt_long", "own-statements", also_for="settlement-statement"),
    Entry("API tokens", "key", "own-tokens"),
    Entry("Webhooks", "webhook", "webhooks"),
]
SECTIONS = {
    "Desk": [
        Entry("Work queue", "inbox", "home"),
        Entry(
            "Overview",
            "monitoring",
            "overview",
            "credit.view_requirement",
            f"{WORKINGS} security instrument",
        ),
        Entry("Notices", "mail", "notices", "credit.view_notice", "notice"),
        Entry(
            "Auctions",
            "gavel",
            "auctions",
            "auctions.view_submission",
            "auction submission posting",
        ),
        Entry("Transfers", "swap_horiz", "transfers", "credit.view_transfer", "transfer"),
        Entry("Returns", "undo", "returns", "credit.view_securityreturn", "return"),
        Entry("Approvals", "how_to_reg", "proposals", "core.view_proposal", "proposal"),
        Entry("Risk studies", "query_stats", "studies", "risk.view_study", "study new-study"),
        Entry("Price a path", "conversion_path", "price", "credit.view_requirement"),
    ],
    "Market": [
        Entry("Upgrades", "cable", "upgrades", "crediting.view_upgrade", "upgrade reservation"),
        Entry(
            "Settlements",
            "receipt_long",
            "operating-days",
            "settlements.view_settlement",
            "operating-day settlement-statement",
        ),
        Entry(
            "Schedules and GFAs", "handshake", "schedules", "settlements.view_schedule", AGREEMENTS
        ),
        Entry(
            "Commitment",
            "bolt",
            "commitment-cases",
            "commitment.view_casefile",
            "commitment-case solve",
        ),
    ],
    "Market Monitor": [
        Entry("Cases", "folder_special", "cases", "monitoring.view_case", "case"),
        Entry("Mitigation", "rule", "mitigations", "monitoring.view_study", "mitigation finding"),
        Entry(
            "Resources and costs",
            "factory",
            "resources",
            "monitoring.view_resource",
            "resource filing exception",
        ),
    ],
    "Data": [
        Entry("Price coverage", "calendar_month", "coverage", "market.view_priceblock"),
        Entry("Load files", "upload_file", "uploads", also_for="upload"),
        Entry("Reports", "table", "reports", also_for="report"),
        Entry("Runs", "history", "runs", "credit.view_requirement", "run"),
        Entry("Outbox", "outbox", "outbox", "core.view_message", "message"),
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
    portal = {
        "Your account": CREDIT_ACCOUNT * getattr(request.user, "has_credit_account", False)
        + ANY_ACCOUNT
    }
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
        for title, entries in (SECTIONS if request.user.is_staff else portal).items()
    }
    return [{"title": title, "items": items} for title, items in sections.items() if items]
