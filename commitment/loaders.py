from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path

from django import forms

from commitment.models import CaseFile, Guide
from commitment.readers.cases import case_from, read_document
from commitment.readers.fields import MOST_HOURS
from core.access.audit import Actor, audit
from core.files.kinds import Load, Loader, TableLoader, changes, loaders
from core.files.tables.cells import Number, OneOf, Text
from core.files.tables.rows import Column, Row
from core.files.tables.sources import Source
from core.models import FileOutcome
from core.records.tracking import record_kinds
from core.reports.options import Options
from core.storage.compression import compress, pack, unpack
from core.values.problems import Refused
from market.models import GridCase
from market.services.grids import grid_of

HOUR = Number(0, Decimal(1), Decimal(MOST_HOURS))
ORDER = OneOf(["on", "off"], {"commit": "on", "decommit": "off"})


@loaders.register
class CaseLoader(Loader):
    name = "case"
    title = "Commitment case"
    help = "A JSON case or a PGLib-UC instance, to be solved under Commitment."
    permission = "commitment.add_casefile"
    update_help = "Keep another copy of a case that was loaded before."
    columns = ()
    template_file = Path(__file__).parent / "examples" / "case.json"

    class options(Options):
        on_grid = forms.BooleanField(
            required=False, help_text="Keep to the loaded grid's line limits."
        )

    @contextmanager
    def read(self, files: Sequence[Source], load: Load) -> Iterator[list[tuple[Source, CaseFile]]]:
        stored = GridCase.objects.order_by("id").last() if load.options.get("on_grid") else None
        if load.options.get("on_grid") and stored is None:
            raise Refused("No grid is loaded. Load one first.")
        grid, read = grid_of(stored) if stored else None, []
        for source in files:
            with load.problems.collecting():
                case = case_from(read_document(source), source.name, grid)
                read.append(
                    (
                        source,
                        CaseFile(
                            name=source.name,
                            grid=stored,
                            hours=case.hours,
                            resources=len(case.resources),
                        ),
                    )
                )
        yield read

    def store(self, parsed: list[tuple[Source, CaseFile]], load: Load) -> None:
        for source, case in parsed:
            if self.is_new(source.name, source.fingerprint(), load, scope=str(case.grid_id or "")):
                with source.open() as stream:
                    case.content = compress(stream.read())
                case.save()
                audit("casefile.added", case, by=load.by)
                FileOutcome.objects.create(file=load.files[-1], done=pack(case.pk))
                load.counts["added"] += 1
                load.result = case

    def undo(self, outcome: FileOutcome, reason: str, by: Actor) -> str:
        return " ".join(record_kinds[self.name].void([str(unpack(outcome.done))], reason, by))

    def address_of(self, load: Load) -> str:
        return load.result.get_absolute_url() if load.result else ""


@loaders.register
class GuideLoader(TableLoader):
    name = "guides"
    title = "Operating guides"
    help = "Standing orders for known local reliability issues. Staff apply one to any case."
    permission = "commitment.add_guide"
    identity = ("guide",)
    columns = (
        Column(
            "guide",
            "Its name.",
            example="North voltage",
            also=("operating guide", "name"),
            stored_in="commitment.Guide.name",
        ),
        Column("resource", "The resource's id in a case.", example="B", also=("unit", "generator")),
        Column("order", "on or off.", ORDER, example="on"),
        Column("first_hour", "From 1.", HOUR, example="7", also=("start hour", "from")),
        Column(
            "last_hour", "The last that it covers.", HOUR, example="22", also=("end hour", "to")
        ),
        Column(
            "reason",
            "The issue that it relieves.",
            Text(2_000),
            example="Low voltage at peak",
            also=("description", "comment"),
        ),
    )

    def store_rows(self, rows: list[Row], load: Load) -> None:
        known = Guide.objects.in_bulk(field_name="name")
        for row in rows:
            terms = {name: row[name] for name in ("resource", "first_hour", "last_hour", "reason")}
            if row["last_hour"] < row["first_hour"]:
                load.problems.add(row.problem("last_hour", "is before the first hour."))
            elif (guide := known.get(row["guide"])) is None:
                Guide.objects.create(name=row["guide"], is_on=row["order"] == "on", **terms)
                load.counts["added"] += 1
            elif changes(
                row,
                {n: getattr(guide, n) for n in terms} | {"order": "on" if guide.is_on else "off"},
                load,
            ):
                Guide.objects.filter(pk=guide.pk).update(is_on=row["order"] == "on", **terms)
