"""Cases: opened by a hit, and ended by the monitor."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

from django.db import transaction

from core.access.audit import Actor, audit
from core.jobs.locks import lock
from core.templatetags.desk import figure
from core.values.problems import Refused
from monitoring.models import Case, Hit


class Found(NamedTuple):
    subject: str
    summary: str
    evidence: Sequence[Mapping[str, Any]]
    address: str = ""


@transaction.atomic
def record_hits(screen: str, day: date, found: Iterable[Found]) -> int:
    """How many were new. One that was recorded before is left, even if its case has ended."""
    lock(f"cases of {screen}")
    known = list(
        Hit.objects.filter(case__screen=screen, day=day).values_list(
            "case__subject", "summary", "evidence"
        )
    )
    seen = {repr(each) for each in known}
    cases, hits = (
        {each.subject: each for each in Case.objects.filter(screen=screen, status="open")},
        [],
    )
    for each in found:
        headings = [list(row) for row in each.evidence[:1]]
        evidence = [
            *headings,
            *([figure(value) for value in row.values()] for row in each.evidence),
        ]
        if repr((each.subject, each.summary, evidence)) not in seen:
            if each.subject not in cases:
                cases[each.subject] = Case.objects.create(screen=screen, subject=each.subject)
                audit("case.opened", cases[each.subject], by=None)
            hits.append(
                Hit(
                    case=cases[each.subject],
                    day=day,
                    summary=each.summary,
                    evidence=evidence,
                    address=each.address,
                )
            )
    return len(Hit.objects.bulk_create(hits))


@transaction.atomic
def conclude(case: Case, status: str, *, by: Actor, reason: str) -> None:
    """An explained case can still be closed or referred."""
    lock(f"cases of {case.screen}")
    case.refresh_from_db()
    if case.status not in ("open", "explained"):
        raise Refused(f"The case is {case.status} already.")
    case.status, case.conclusion = status, reason
    case.save()
    audit(f"case.{status}", case, by=by, reason=reason)
