"""The sidebar. Each entry is shown to those who may open it.

So that it fits a laptop's screen, an entry may stand for several pages. It leads to the first that
the user may open, and the others are tabs above that page.
"""

from typing import Any, NamedTuple

from django.http import HttpRequest
from django.urls import reverse

from core.pages.base import TREASURY, is_allowed


class Entry(NamedTuple):
    title: str
    icon: str
    route: str
    permission: str = ""
    also_for: str = ""
    """The routes of the pages below it, separated by spaces."""


class Several(NamedTuple):
    title: str
    icon: str
    pages: list[Entry]


def _page(title: str, route: str, permission: str = "", also_for: str = "") -> Entry:
    return Entry(title, "", route, permission, also_for)


WORKINGS = "customer total portfolio month tcr"
AGREEMENTS = "schedule contracts contract gfas gfa"
CUSTOMER = (
    f"{WORKINGS} customer-tcrs customer-bids customer-charges customer-notices customer-transfers "
    "customer-history contacts security-documents"
)
CREDIT_ACCOUNT = [
    Entry("Position", "monitoring", "home", also_for=CUSTOMER),
    Entry("Bids", "gavel", "bidding", also_for="submission new-bid"),
    Entry("Notices", "mail", "notices", also_for="notice"),
    Entry("Transfers", "swap_horiz", "transfers", also_for="transfer"),
    Entry("Returns", "undo", "returns", also_for="return"),
    Entry("Price a path", "conversion_path", "price"),
]
ANY_ACCOUNT = [
    Entry("Schedules", "handshake", "schedules", also_for=AGREEMENTS),
    Entry("Statements", "receipt_long", "own-statements", also_for="settlement-statement"),
    Entry("API tokens", "key", "own-tokens", TREASURY, "token"),
    Entry("Webhooks", "webhook", "webhooks", TREASURY),
]
SECTIONS: dict[str, list[Entry | Several]] = {
    "Credit": [
        Entry("Work queue", "inbox", "home"),
        Entry(
            "Overview",
            "monitoring",
            "overview",
            "credit.view_requirement",
            f"{CUSTOMER} security instrument hold customer-risk",
        ),
        Several(
            "Notices",
            "mail",
            [
                _page("Notices", "notices", "credit.view_notice", "notice"),
                _page("Defaults", "defaults", "recovery.view_defaultcase", "default-case"),
                _page("The desk's particulars", "particulars", "credit.view_deskparticulars"),
            ],
        ),
        Entry(
            "Auctions",
            "gavel",
            "auctions",
            "auctions.view_submission",
            "auction submission posting",
        ),
        Several(
            "Transfers and returns",
            "swap_horiz",
            [
                _page("Transfers", "transfers", "credit.view_transfer", "transfer"),
                _page("Returns", "returns", "credit.view_securityreturn", "return"),
            ],
        ),
        Entry("Approvals", "how_to_reg", "proposals", "core.view_proposal", "proposal"),
        Entry("Risk studies", "query_stats", "studies", "risk.view_study", "study new-study"),
        Entry("Price a path", "conversion_path", "price", "credit.view_requirement"),
    ],
    "Market": [
        Several(
            "Upgrades",
            "cable",
            [
                _page("Upgrades", "upgrades", "crediting.view_upgrade", "upgrade reservation"),
                _page("Corrections", "upgrade-corrections", "crediting.view_upgrade"),
            ],
        ),
        Several(
            "Settlements",
            "receipt_long",
            [
                _page(
                    "Operating days",
                    "operating-days",
                    "settlements.view_settlement",
                    "operating-day settlement-statement",
                ),
                _page("Schedules and GFAs", "schedules", "settlements.view_schedule", AGREEMENTS),
            ],
        ),
        Entry(
            "Commitment",
            "bolt",
            "commitment-cases",
            "commitment.view_casefile",
            "commitment-case solve",
        ),
        Several(
            "Market Monitor",
            "folder_special",
            [
                _page("Cases", "cases", "monitoring.view_case", "case"),
                _page("Mitigation", "mitigations", "monitoring.view_study", "mitigation finding"),
                _page(
                    "Resources and costs",
                    "resources",
                    "monitoring.view_resource",
                    "resource filing exception",
                ),
            ],
        ),
    ],
    "Desk": [
        Entry("Records", "database", "admin:index"),
        Several(
            "Load files",
            "upload_file",
            [
                _page("Kinds of file", "uploads", also_for="upload"),
                _page("Price coverage", "coverage", "market.view_priceblock"),
            ],
        ),
        Entry("Reports", "table", "reports", also_for="report"),
        Several(
            "Runs and jobs",
            "history",
            [
                _page("Credit runs", "runs", "credit.view_requirement", "run"),
                _page("Jobs", "jobs", "core.view_job"),
                _page("Outbox", "outbox", "core.view_message", "message"),
            ],
        ),
        Several(
            "Access and audit",
            "fact_check",
            [
                _page(
                    "Users",
                    "admin:core_user_changelist",
                    "core.view_user",
                    "admin:core_user_add admin:core_user_change",
                ),
                _page("API tokens", "tokens", "core.add_apitoken", "token service-token"),
                _page(
                    "Audit trail",
                    "admin:core_auditentry_changelist",
                    "core.view_auditentry",
                    "admin:core_auditentry_change",
                ),
            ],
        ),
    ],
}


def sidebar(request: HttpRequest) -> list[dict[str, Any]]:
    has_account = getattr(request.user, "has_credit_account", False)
    portal = {"Your account": CREDIT_ACCOUNT * has_account + ANY_ACCOUNT}
    sections = {
        title: [item for entry in entries if (item := _item(entry, request))]
        for title, entries in (SECTIONS if request.user.is_staff else portal).items()
    }
    items = [item for section in sections.values() for item in section]
    if _here(request).startswith("admin:") and not any(item["active"] for item in items):
        for item in items:
            item["active"] = item["link"] == reverse("admin:index")
    return [{"title": title, "items": items} for title, items in sections.items() if items]


def _item(entry: Entry | Several, request: HttpRequest) -> dict[str, Any] | None:
    pages = [
        {
            "title": page.title,
            "link": reverse(page.route),
            "active": _here(request) in (page.route, *page.also_for.split()),
        }
        for page in (entry.pages if isinstance(entry, Several) else [entry])
        if not page.permission or is_allowed(request.user, page.permission)
    ]
    if not pages:
        return None
    return {
        "title": entry.title,
        "icon": entry.icon,
        "link": pages[0]["link"],
        "active": any(page["active"] for page in pages),
        "pages": pages,
    }


def _here(request: HttpRequest) -> str:
    return request.resolver_match.view_name if request.resolver_match else ""
