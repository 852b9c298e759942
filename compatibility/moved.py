"""Where each released module and name is now. Add a line here whenever one moves."""

MODULES = {
    "core.actions": "core.declared.actions",
    "core.cache": "core.storage.cache",
    "core.charts": "core.reports.charts",
    "core.clock": "core.values.clock",
    "core.compression": "core.storage.compression",
    "core.confidential": "core.access.confidential",
    "core.converters": "core.pages.converters",
    "core.fields": "core.values.fields",
    "core.health": "core.declared.health",
    "core.loaders": "core.declared.loaders",
    "core.loading": "core.files.kinds",
    "core.logs": "core.operations.logs",
    "core.middleware": "core.pages.middleware",
    "core.money": "core.values.money",
    "core.options": "core.reports.options",
    "core.pdf": "core.reports.pdf",
    "core.policy": "core.values.policy",
    "core.problems": "core.values.problems",
    "core.progress": "core.jobs.progress",
    "core.proofs": "core.operations.integrity_checks",
    "core.queues": "core.declared.queues",
    "core.record_loading": "core.files.one_record_a_row",
    "core.registry": "core.plugins.registry",
    "core.reporting": "core.reports.kinds",
    "core.roles": "core.declared.roles",
    "core.search": "core.pages.search",
    "core.services.audit": "core.access.audit",
    "core.services.backups": "core.operations.backups",
    "core.services.broker": "core.jobs.broker",
    "core.services.bulk": "core.storage.bulk",
    "core.services.jobs": "core.jobs.queue",
    "core.services.locks": "core.jobs.locks",
    "core.services.outbox": "core.messages.outbox",
    "core.services.parts": "core.jobs.sharing",
    "core.services.proposals": "core.access.proposals",
    "core.services.pulses": "core.jobs.heartbeats",
    "core.services.schedule": "core.jobs.schedule",
    "core.services.schema": "core.operations.schema",
    "core.services.tokens": "core.access.tokens",
    "core.services.uploads": "core.files.uploads",
    "core.services.webhooks": "core.messages.webhooks",
    "core.tables.cells": "core.files.tables.cells",
    "core.tables.dates": "core.files.tables.dates",
    "core.tables.decoding": "core.files.tables.decoding",
    "core.tables.numbers": "core.files.tables.numbers",
    "core.tables.reader": "core.files.tables.reader",
    "core.tables.rows": "core.files.tables.rows",
    "core.tables.schema": "core.reports.columns",
    "core.tables.sources": "core.files.tables.sources",
    "core.tables.workbooks": "core.files.tables.workbooks",
    "core.tables.writing": "core.reports.exports",
    "core.views.accounts": "core.pages.views.accounts",
    "core.views.base": "core.pages.base",
    "core.views.catalogue": "core.pages.views.catalogue",
    "core.views.health": "core.pages.views.health",
    "core.views.jobs": "core.pages.views.jobs",
    "core.views.listing": "core.pages.listing",
    "core.views.outbox": "core.pages.views.outbox",
    "core.views.proposals": "core.pages.views.proposals",
    "core.views.queue": "core.pages.views.queue",
    "core.views.reports": "core.pages.views.reports",
    "core.views.search": "core.pages.views.search",
    "core.views.tokens": "core.pages.views.tokens",
    "core.views.uploads": "core.pages.views.uploads",
    "core.vitals": "core.operations.health_checks",
    "core.work_queue": "core.pages.work_queue",
    "credit.proofs": "credit.integrity",
    "credit.rules.packed": "compatibility.packed",
    "credit.services.drafts": "credit.services.valuing",
    "credit.services.sheets": "credit.services.pricing",
    "credit.services.notices.telling": "credit.services.notices.notifications",
    "credit.services.transfers.testing": "credit.services.transfers.effects",
    "crediting.proofs": "crediting.integrity",
    "market.pricefiles.canvas": "market.pricefiles.merging",
    "settlements.proofs": "settlements.integrity",
}

EMPTIED_PACKAGES = ("core.services", "core.tables", "core.views")
"""All of their modules have moved."""

ADAPTERS = "compatibility.adapters"
PLUGGING_IN = "compatibility.plugging_in"


def _in(module: str, names: str) -> dict[str, str]:
    return dict.fromkeys(names.split(), module)


NAMES: dict[str, dict[str, str]] = {
    "auctions.answers": _in("auctions.assessment", "ITEM_SCHEMA items_table"),
    "auctions.services.pending": _in("auctions.services.marks", "clearing_prices"),
    "auctions.views.auctions": _in("compatibility.lists", "submissions_table"),
    "core.access": _in("core.access.roles", "INCLUDES RoleBackend grant"),
    "core.admin": _in("core.access.admin", "UserAdmin"),
    "core.files.tables.reader": {
        "END_MARK": "core.files.tables.chunks",
        **_in("core.files.tables.headers", "DELIMITERS HEADER_WITHIN_LINES"),
        **_in("core.files.tables.margins", "NOT_PART_OF_A_KEY PADDING"),
    },
    "core.operations.integrity_checks": {
        "Proof": "core.operations.integrity_checks:IntegrityCheck",
        "proofs": "core.operations.integrity_checks:integrity_checks",
    },
    "core.pages.listing": _in("core.reports.labels", "CAPITALS"),
    "core.reports": _in("core.declared.reports", "PolicyReport"),
    "core.signals": _in(PLUGGING_IN, "inputs_changed"),
    "core.values.policy": _in("core.values.parameters", "ALWAYS"),
    "credit.documents": _in(PLUGGING_IN, "notice_parts"),
    "credit.policy": _in("credit.parameters", "PERCENTILE SHARE"),
    "credit.reports.reference_prices": {
        "coded": "core.reports.columns",
        "priced_paths": "credit.path_tables",
    },
    "credit.rules.costs": _in(
        ADAPTERS, "AT_AUCTION acquisition_cost disposal_cost sale_loss unpaid_stretches"
    ),
    "credit.rules.holdings": {
        "Holdings": ADAPTERS,
        "PackedEntry": "credit.services.format_1:StoredEntry",
        "PackedHolding": "credit.services.format_1:StoredHolding",
    },
    "credit.rules.kernel": _in(ADAPTERS, "ABOVE_ALL BAND STRAND"),
    "credit.rules.portfolio": {
        **_in(ADAPTERS, "PackedStretch hold_in_cents lowest_nets mark_loss minimum value_holding"),
        "PackedValue": "credit.services.format_1:StoredValue",
        "TcrValue": "credit.rules.tcr_values",
        "TcrValues": ADAPTERS,
    },
    "credit.rules.quotes": _in(ADAPTERS, "CENTS PackedQuote"),
    "credit.services.accounts": {
        **_in(PLUGGING_IN, "mark_sources pending_sources"),
        "PendingSource": "credit.extension_points",
    },
    "credit.services.holdings": {
        **_in("credit.extension_points", "Commitments CommitmentSource"),
        "commitment_sources": PLUGGING_IN,
    },
    "credit.services.runs": {
        **_in("credit.services.replays", "book_of replay"),
        "figures_of": "credit.services.figures",
    },
    "credit.views.customers": _in(PLUGGING_IN, "panels"),
    "market.pricefiles.files": _in("market.pricefiles.markets", "IMBALANCE OtherMarket REAL_TIME"),
    "market.pricefiles.layouts": {
        **_in("market.pricefiles.base", "T checked_name"),
        **_in("market.pricefiles.headings", "KNOWN header_score"),
        "PRICE_TYPE": "market.pricefiles.monthly",
    },
    "market.pricefiles.merging": {"Canvas": "market.pricefiles.merging:MergedDay"},
    "market.services.download": _in("market.services.portal", "ATTEMPTS RETRY TIMEOUT"),
    "market.services.locations": _in("market.rules.locations", "path_faults unknown_location"),
    "risk.reports.backtests": _in("risk.backtest", "Cents"),
    "risk.services.cases": _in("risk.backtest", "MOST_MONTHS months_between"),
    "settlements.rules.day": _in("settlements.rules.checks", "unmetered wrong_sign"),
}
"""By module, which may be gone itself: the module that has each name now, and its new name."""

GROWN_TUPLES = {
    "auctions.services.awards": {"Result": 3},
    "credit.rules.position": {"Instrument": 5, "Position": 10},
    "credit.rules.quotes": {"Sheet": 2},
    "credit.rules.submissions": {"Exposure": 6},
    "credit.rules.transfers": {"Effect": 4},
    "credit.services.pricing": {"SentSheet": 4},
    "credit.services.valuing": {"Draft": 8},
    "crediting.rules.terms": {"Upgrade": 12},
    "market.rules.prices": {"Listing": 3},
    "risk.rules.comparison": {"Rule": 3},
    "settlements.rules.day": {"Basis": 3},
}
"""By module: the named tuples that have gained fields, and how many each was released with."""
