"""The `security` file: the instruments that customers have posted."""

from decimal import Decimal
from typing import Any

from core.files.kinds import Load, changes, loaders
from core.files.tables.cells import MONEY_FROM_ZERO, Number, OneOf, Text, yes_or_no
from core.files.tables.dates import parse_day, parse_last_day
from core.files.tables.rows import Column, Row
from core.storage.bulk import matching
from core.values import clock
from core.values.money import dollars
from core.values.problems import Refused, unknown
from credit.columns import CUSTOMER
from credit.loaders.base import AccountLoader, count_if_proposed
from credit.models import Customer, Security
from credit.rules.reference import Unpriced
from credit.services import instruments, issuers
from credit.services import security as ledger
from credit.services.collateral import amend_security, post_security
from credit.services.recalculation import recalculation_suspended
from credit.services.releases import headroom

OTHER_WORDS_FOR_KINDS = {
    **dict.fromkeys(("LC", "L/C", "LOC", "SBLC", "standby letter of credit"), "letter_of_credit"),
    **dict.fromkeys(("surety", "bond"), "surety_bond"),
    **dict.fromkeys(("deposit", "cash deposit"), "cash"),
}
TERMS = ("kind", "amount", "effective", "expires", "renews", "notice_days")
PARTICULARS = ("issuer", "issuer_reference", "notice_days")
"""Where one of these is empty, filling it needs no --update."""


@loaders.register
class SecurityLoader(AccountLoader):
    name = "security"
    title = "Security"
    help = "Financial Security. It is in force from its effective day through its expiry day."
    permission = "credit.add_security"
    identity = ("security_id",)
    columns = (
        Column(
            "security_id",
            "Your reference for it.",
            example="LC-1001",
            also=("instrument", "collateral", "id", "reference"),
            stored_in="credit.Security.security_id",
        ),
        CUSTOMER,
        Column(
            "kind",
            "cash, letter_of_credit or surety_bond.",
            OneOf(Security.Kind.values, OTHER_WORDS_FOR_KINDS),
            example="letter_of_credit",
            also=("security type", "instrument type", "collateral type", "type"),
        ),
        Column(
            "amount",
            "In dollars.",
            MONEY_FROM_ZERO,
            example="500000.00",
            also=("face amount", "face value", "security amount", "value"),
            unit="$",
        ),
        Column(
            "effective",
            "Its first day in force.",
            parse_day,
            example="2026-06-01",
            also=("effective from", "valid from", "start", "from"),
        ),
        Column(
            "expires",
            "Its last day in force.",
            parse_last_day,
            True,
            example="2027-05-31",
            also=(
                "expiry",
                "expiration",
                "expire",
                "maturity",
                "valid until",
                "valid to",
                "valid through",
                "effective to",
                "termination",
                "end",
                "to",
            ),
        ),
        Column(
            "renews",
            "yes if it renews by itself. It then counts past its expiry, until this is no.",
            yes_or_no,
            optional=True,
            example="no",
            also=("evergreen", "auto renew", "auto renewal"),
        ),
        Column(
            "replaces",
            "An instrument that stops counting when this begins.",
            optional=True,
            also=("supersedes",),
        ),
        Column(
            "issuer",
            "The bank or surety behind a letter of credit or a bond. Ignored for cash.",
            Text(200),
            optional=True,
            also=("issuing bank", "issuer name", "bank", "surety"),
        ),
        Column(
            "issuer_reference",
            "The issuer's own number for it.",
            optional=True,
            also=("bank reference", "issuer's reference", "issuer ref"),
        ),
        Column(
            "notice_days",
            "How many days before its expiry the issuer must say that it will not renew.",
            Number(0, Decimal(1), Decimal(730)),
            optional=True,
            also=("notice period", "days notice", "non renewal notice"),
            unit="days",
        ),
    )

    def store_accounts(self, rows: list[Row], customers: dict[str, Customer], load: Load) -> None:
        names = {row[column] for row in rows for column in ("security_id", "replaces")} - {None}
        stored = Security.with_voided.select_related("customer", "replaces", "issuer").order_by(
            "id"
        )
        found = list(matching(stored, "security_id", names))
        known = {each.security_id: each for each in found if not each.voided}
        voided = {each.security_id: each for each in found if each.voided}
        # An instrument begins after the one that it replaces, which is thus stored first.
        for row in sorted(rows, key=lambda each: (bool(each["replaces"]), each["effective"])):
            if row["replaces"] and row["replaces"] not in known:
                message = unknown("security", row["replaces"], known)
                load.problems.add(row.problem("replaces", message))
                continue
            try:
                with recalculation_suspended():
                    _store(row, customers[row["customer"]], known, voided, load)
            except Refused as refusal:
                for problem in refusal.problems:
                    load.problems.add(row.problem(problem.column or "amount", problem.message))


def _store(
    row: Row,
    customer: Customer,
    known: dict[str, Security],
    voided: dict[str, Security],
    load: Load,
) -> None:
    """A column that the file lacks is left as it is."""
    if "renews" in row.values:
        row.values["renews"] = bool(row["renews"])
    if row["notice_days"]:
        row.values["notice_days"] = int(row["notice_days"])
    terms: dict[str, Any] = {name: row[name] for name in TERMS if name in row.values}
    terms |= _issuer_terms(row, load)
    terms["customer"] = customer
    if "replaces" in row.values:
        terms["replaces"] = known.get(row["replaces"])
    name, reason = row["security_id"], load.reason_for(row)
    if (security := known.get(name)) is None:
        if (earlier := voided.get(name)) and earlier.voided:
            day = clock.central(earlier.voided).date()
            load.warn(
                row.problem("security_id", f"{name} was voided on {day}. This posts it again.")
            )
        new = Security(security_id=name, **terms)
        _warn_of_doubts(row, new, None, load)
        if post_security(new, reason, by=load.by):
            known[name] = new
            load.counts["added"] += 1
        else:
            load.counts["sent for a second person's approval"] += 1
        return
    instruments.require_returns_kept(security, row["amount"])  # Before --update is suggested.
    stored = _as_in_a_file(security)
    if changes(row, stored, load, free=[name for name in PARTICULARS if stored[name] is None]):
        _warn_of_doubts(row, ledger.with_terms(security, terms), security, load)
        owner, weakens = security.customer, ledger.weakens(security, terms)
        is_done = amend_security(security, terms, reason, by=load.by, is_correction=True)
        count_if_proposed(is_done, load)
        if is_done and weakens:
            _warn_if_short(row, owner, load)


def _issuer_terms(row: Row, load: Load) -> dict[str, Any]:
    """An issuer is added on first sight. The row is given the stored spelling of its name."""
    terms: dict[str, Any] = {}
    if "issuer_reference" in row.values:
        terms["reference"] = row["issuer_reference"] or ""
    if row["kind"] == Security.Kind.CASH or ("issuer" in row.values and not row["issuer"]):
        terms["issuer"] = row.values["issuer"] = None
    elif row["issuer"]:
        terms["issuer"], doubt = issuers.find_or_add(row["issuer"], by=load.by)
        row.values["issuer"] = terms["issuer"].name
        if doubt:
            load.warn(row.problem("issuer", doubt))
    return terms


def _warn_of_doubts(row: Row, new: Security, stored: Security | None, load: Load) -> None:
    for doubt in instruments.doubts(new, stored):
        load.warn(row.problem(doubt.column or "security_id", doubt.message))


def _warn_if_short(row: Row, customer: Customer, load: Load) -> None:
    """An update by file is the correction of a mistake, so it takes no credit test."""
    try:
        left = headroom(customer.pk)
    except Unpriced:
        return
    if left.available < 0:
        message = f"this correction leaves {customer} short by {dollars(-left.available)}"
        load.warn(row.problem("security_id", f"{message} on {left.day}."))


def _as_in_a_file(security: Security) -> dict[str, object]:
    names = {
        "customer": security.customer.code,
        "issuer": security.issuer and security.issuer.name,
        "issuer_reference": security.reference or None,
    }
    replaced = {"replaces": security.replaces and security.replaces.security_id}
    return {**names, **replaced, **{name: getattr(security, name) for name in TERMS}}
