"""Cases, manual commitments and operating guides, as records that staff add, correct and void."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from hashlib import sha256
from typing import Any

from django.db.models import CharField, Q, QuerySet, Value
from django.db.models.functions import Concat
from django.utils import timezone

from commitment.loaders import GuideLoader
from commitment.models import CaseFile, CaseVoid, Guide, ManualOrder, Solve
from commitment.rules.case import RECOVERIES
from core.access.audit import Actor, audit
from core.files.tables.cells import OneOf, Text
from core.files.tables.rows import Column
from core.jobs.locks import lock
from core.models import FileOutcome, LoadedFile
from core.records.cells import differences
from core.records.dependants import pointing_at
from core.records.form_only import NUMBER, NumberedKind
from core.records.kinds import RecordKind, record_kinds
from core.storage.compression import decompress, pack
from core.values.problems import Problem, Refused, unknown

ORDER_COLUMNS = [each for each in GuideLoader.columns if each.name != "guide"]
TERMS = ("resource", "first_hour", "last_hour", "reason", "recovery")


def _on_or_off(is_on: bool) -> str:
    return "on" if is_on else "off"


def _cases() -> dict[str, int]:
    """Each standing case's key, by its name and number. A name alone may be several cases'."""
    return {f"{name} ({pk})": pk for pk, name in CaseFile.objects.values_list("pk", "name")}


@record_kinds.register
class Guides(RecordKind[Guide]):
    name = "guides"
    model = Guide
    lookups = {"guide": "name", "order": "is_on"}
    readers = {"order": _on_or_off}
    lead = "A standing order for a known local issue. Staff apply it on a case's page."
    void_help = "It can no longer be applied. The cases that it was applied to keep their orders."


@record_kinds.register
class Cases(NumberedKind[CaseFile]):
    """A case is a whole file, so it is added by loading one, and corrected by loading another."""

    name = "case"
    model = CaseFile
    has_file = True
    is_correctable = False
    columns = (NUMBER, *(Column(name, "") for name in ("name", "grid", "hours", "resources")))
    permission = "commitment.add_casefile"
    lookups = {"number": "id", "grid": "grid__name"}
    void_help = (
        "A case that was loaded by mistake. Its schedules keep their pages. To correct a case, "
        "void it and load the right file."
    )

    def stands(self) -> Q:
        return Q(void=None)

    def lock(self, records: Sequence[CaseFile]) -> None:
        lock(*(f"case {each.pk}" for each in records))

    def resting_on(self, record: CaseFile) -> Iterator[str]:
        return pointing_at(record, but=[Solve])

    def withdraw(self, records: Sequence[CaseFile], reason: str, by: Actor) -> None:
        """Its file is voided with it, so that the same file can be loaded again."""
        for each in records:
            CaseVoid.objects.create(case=each)
            fingerprint = sha256(decompress(each.content)).hexdigest()
            files = LoadedFile.objects.filter(
                kind=self.name, sha256=fingerprint, scope=str(each.grid_id or "")
            )
            voided = {"done": pack(each.pk), "voided": timezone.now()}
            for file in files.filter(Q(outcome=None) | Q(outcome__done=voided["done"])):
                FileOutcome.objects.update_or_create(file=file, defaults=voided)


@record_kinds.register
class ManualOrders(NumberedKind[ManualOrder]):
    name = "manual-commitment"
    model = ManualOrder
    columns = (
        NUMBER,
        Column("case", "Its name. If several have that, with its number in brackets.", Text(2_000)),
        *(replace(each, example="") for each in ORDER_COLUMNS),
        Column("recovery", "Local for a Local Reliability Issue.", OneOf(RECOVERIES)),
    )
    permission = "commitment.add_manualorder"
    lookups = {"number": "id", "case": "case_title", "order": "is_on"}
    readers = {"order": _on_or_off}
    suggestions = {"case": _cases}
    lead = "An order to commit or decommit a resource. It holds in every later solve of its case."
    void_help = "Later solves of its case leave it out. Those already made stay as they are."

    def everything(self) -> QuerySet[ManualOrder]:
        title = Concat("case__name", Value(" ("), "case", Value(")"), output_field=CharField())
        return ManualOrder.with_voided.annotate(case_title=title)

    def lock(self, records: Sequence[ManualOrder]) -> None:
        lock(*(f"case {each.case_id}" for each in records))

    def withdraw(self, records: Sequence[ManualOrder], reason: str, by: Actor) -> None:
        super().withdraw(records, reason, by)
        for each in records:
            audit("order.removed", each.case, by=by, reason=f"{each}: {reason}")

    def store(self, values: dict[str, Any], *, reason: str, by: Actor, update: bool) -> str:
        from commitment.services import cases  # The solver is slow to import.

        number, stored = values["number"], _case_named(values["case"])
        terms = {name: values[name] for name in TERMS} | {"is_on": values["order"] == "on"}
        if update:
            (order,) = self.find([str(number)])
            if order.case != stored:
                message = "an order cannot move to another case. Void it, and add one there."
                raise Refused(Problem(message, column="case"))
            before = self.state_of([str(number)])[str(number)]
            cases.correct_order(order, terms, by=by, reason=reason)
        else:
            order, before = cases.add_order(stored, by=by, **terms), {}
        after = self.state_of([str(order.pk)])[str(order.pk)] | {"number": before.get("number", "")}
        action = f"manualorder.{'corrected' if update else 'added'}"
        audit(action, order, by=by, reason=reason, changes=differences(before, after))
        return f"In {stored}: {order}. Solve the case again to see its effect."


def _case_named(written: str) -> CaseFile:
    titles = _cases()
    found = [pk for title, pk in titles.items() if title == written]
    named = list(CaseFile.objects.filter(Q(pk__in=found) | Q(name=written))[:2])
    if len(named) == 1:
        return named[0]
    message = unknown("case", written, titles)
    if named:
        message = f"several cases have that name. Add its number, as in {written} ({named[0].pk})."
    raise Refused(Problem(message, column="case"))
