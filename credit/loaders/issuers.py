"""The `issuers` file: the most of each bank's or surety's paper that the desk takes."""

from core.files.kinds import Load, TableLoader, changes, loaders
from core.files.tables.cells import MONEY_FROM_ZERO, Text
from core.files.tables.rows import Column, Row
from core.jobs.locks import lock
from credit.models import Issuer
from credit.services import issuers


@loaders.register
class IssuerLoader(TableLoader):
    name = "issuers"
    title = "Issuers"
    help = "Issuers of letters of credit and bonds, each with its limit across all customers."
    permission = "credit.add_issuer"
    identity = ("issuer",)
    columns = (
        Column(
            "issuer",
            "Its name, as instruments give it.",
            Text(200),
            example="Plains Bank",
            also=("name", "issuer name", "issuing bank", "bank", "surety"),
            stored_in="credit.Issuer.name",
        ),
        Column(
            "limit",
            "The most that may be in force on any day, in dollars. Empty is no limit.",
            MONEY_FROM_ZERO,
            optional=True,
            example="25000000.00",
            also=("issuer limit", "credit limit", "cap", "maximum"),
            unit="$",
        ),
    )

    def store_rows(self, rows: list[Row], load: Load) -> None:
        """A first limit needs no --update. A limit below what is in force is stored, and told."""
        lock(issuers.LOCK)
        for row in rows:
            if issuer := issuers.issuer_called(row["issuer"]):
                free = ["limit"] * (issuer.limit is None)
                if not changes(row, {"limit": issuer.limit}, load, free=free):
                    continue
            else:
                if doubt := issuers.doubt_about_new(row["issuer"]):
                    load.warn(row.problem("issuer", doubt))
                issuer = Issuer(name=row["issuer"])
                load.counts["added"] += 1
            issuer.limit = row["limit"]
            issuer.save()
            if excess := issuers.excess_in_words(issuer):
                load.warn(row.problem("limit", excess))
