"""The `submission` file: bids, offers or self-conversions that staff enter for a customer."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import msgspec
import pyarrow as pa
from django import forms

from auctions import answers
from auctions.assessment import items_table
from auctions.drafts.from_file import FIELDS, drafts_from_file, only_file, point_columns
from auctions.drafts.items import Drafts
from auctions.models import Auction, Submission
from auctions.services.submissions import Decision, submit
from core.files.kinds import Load, Loader, loaders
from core.files.tables.sources import Source
from core.models import LoadedFile
from core.reports.options import Known, Options
from credit.models import Customer

Parsed = tuple[Drafts, str]


@loaders.register
class SubmissionLoader(Loader):
    name = "submission"
    title = "Submission"
    help = (
        "One file of bids and offers, or of self-conversions, in SPP's bid layout. It is decided "
        "at once. A curve may have further pairs of columns, or a row for each point under MW and "
        "Price."
    )
    permission = "auctions.add_submission"
    update_help = "Submit a file again although it stands already, in place of that submission."
    columns = (
        *FIELDS.values(),
        *point_columns(1, "10.0", "200.00"),
        *point_columns(2, "20.0", "150.00"),
    )

    class options(Options):
        customer = Known(Customer, "code", help_text="Whose submission it is.")
        auction = Known(Auction, "name", help_text="An open auction.")
        replaces = forms.IntegerField(
            required=False, min_value=1, help_text="The number of a submission to replace."
        )

    @contextmanager
    def read(self, files: Sequence[Source], load: Load) -> Iterator[Parsed]:
        file, customer = only_file(files, load.notes), load.options["customer"]
        yield drafts_from_file(file, load.notes, (customer.code, customer.name)), file.fingerprint()

    def store(self, parsed: Parsed, load: Load) -> None:
        """A file counts as seen while its submission stands. One that failed can be tried again."""
        drafts, sha256 = parsed
        customer, auction, replaces = (load.options[n] for n in ("customer", "auction", "replaces"))
        seen = LoadedFile.objects.filter(kind=self.name, sha256=sha256).values_list(
            "scope", flat=True
        )
        own = Submission.objects.filter(customer=customer, auction=auction, pk__in=list(seen))
        if not replaces and (standing := own.filter(status="approved").first()):
            load.notes.append(f"{drafts.file} was loaded before, and stands as {standing}.")
            if not load.update:
                load.result = Decision(standing, list(standing.items.all()))
                return
            load.notes.append("This submission replaces it, if it is approved.")
            replaces = standing.pk
        load.result = submit(customer, auction, drafts, replaces, by=load.by)
        scope = str(load.result.submission.pk)
        LoadedFile.objects.create(
            kind=self.name, name=drafts.file, sha256=sha256, scope=scope, by=load.by
        )

    def summary(self, load: Load) -> str:
        number = "" if load.dry_run else f"number {load.result.submission.pk}, "
        return number + answers.in_words(load.result.submission)

    def outcome(self, load: Load) -> tuple[pa.Table, Any]:
        rows = load.result.items
        whole = msgspec.to_builtins(answers.answer(load.result.submission, rows))
        table = items_table([row.item for row in rows], [row.exposure for row in rows])
        table = table.append_column("status", pa.array([whole["status"]] * len(rows)))
        return table, whole | {"id": None} if load.dry_run else whole

    def address_of(self, load: Load) -> str:
        return str(load.result.submission.get_absolute_url())
