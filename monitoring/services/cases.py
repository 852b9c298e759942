"""Cases: opened by a hit, kept up with the data, and concluded by the monitor."""

from collections import Counter
from collections.abc import Container, Iterable, Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

from django.db import transaction

from core.access.audit import Actor, audit
from core.jobs.locks import lock
from core.templatetags.desk import figure
from core.values.problems import Refused
from monitoring.models import Case, Hit

CONCLUDED = ("explained", "closed", "referred")


class Found(NamedTuple):
    subject: str
    summary: str
    evidence: Sequence[Mapping[str, Any]]
    address: str = ""


@transaction.atomic
def record_hits(screen: str, day: date, found: Iterable[Found]) -> int:
    """Record these hits, and withdraw none. Gives how many were new."""
    return revise_hits(screen, day, found, tested=())["new"]


@transaction.atomic
def revise_hits(
    screen: str, day: date, found: Iterable[Found], *, tested: Container[str] | None = None
) -> Counter[str]:
    """Bring a screen's hits on a day into line with what it finds now.

    There is one hit for each subject. A subject that was `tested` (by default, all) and is no
    longer found has its hit withdrawn. Gives how many are new, updated and withdrawn.
    """
    lock(f"cases of {screen}")
    stored = Hit.objects.filter(case__screen=screen, day=day).exclude(status="superseded")
    known = {each.case.subject: each for each in stored.select_related("case")}
    changes = Counter[str]()
    for each in _one_for_each_subject(found):
        if (hit := known.pop(each.subject, None)) is None:
            Hit.objects.create(case=_open_case(screen, each.subject), day=day, **_content(each))
            changes["new"] += 1
        elif _update(hit, each):
            changes["updated"] += 1
    for subject, hit in known.items():
        if hit.status == "standing" and (tested is None or subject in tested):
            _withdraw(hit)
            changes["withdrawn"] += 1
    return changes


def _one_for_each_subject(found: Iterable[Found]) -> Iterable[Found]:
    merged: dict[str, Found] = {}
    for each in found:
        if (first := merged.setdefault(each.subject, each)) is not each:
            more = [row for row in each.evidence if row not in first.evidence]
            summary = first.summary
            if each.summary not in summary:
                summary = f"{summary} {each.summary}"
            merged[each.subject] = first._replace(
                summary=summary, evidence=[*first.evidence, *more]
            )
    return merged.values()


def _content(found: Found) -> dict[str, Any]:
    headings = [list(row) for row in found.evidence[:1]]
    rows = [[figure(value) for value in row.values()] for row in found.evidence]
    return {"summary": found.summary, "evidence": headings + rows, "address": found.address}


def _open_case(screen: str, subject: str) -> Case:
    case, is_new = Case.objects.get_or_create(screen=screen, subject=subject, status="open")
    if is_new:
        audit("case.opened", case, by=None)
    return case


def _update(hit: Hit, found: Found) -> bool:
    content = _content(found)
    said = content["summary"], content["evidence"]
    has_changed = hit.status != "standing" or said != (hit.summary, hit.evidence)
    if has_changed:
        _note_change(hit, "hit.updated" if hit.status == "standing" else "hit.restored")
    if hit.case.status == "withdrawn":
        hit.case = _reopened(hit.case)
    if has_changed or hit.address != found.address:
        Hit.objects.filter(pk=hit.pk).update(status="standing", case=hit.case, **content)
    return has_changed


def _withdraw(hit: Hit) -> None:
    _note_change(hit, "hit.withdrawn")
    Hit.objects.filter(pk=hit.pk).update(status="withdrawn")
    if hit.case.status == "open" and not hit.case.hits.filter(status="standing").exists():
        Case.objects.filter(pk=hit.case_id).update(status="withdrawn")
        audit("case.withdrawn", hit.case, by=None, reason="None of its hits stands.")


def _note_change(hit: Hit, action: str) -> None:
    """Keep what the hit said. If the monitor has concluded its case, ask for another look."""
    reason = f"The hit of {hit.day} had said: {hit.summary}"
    audit(action, hit.case, by=None, reason=reason, evidence=hit.evidence)
    Case.objects.filter(pk=hit.case_id, status__in=CONCLUDED).update(has_news=True)


def _reopened(case: Case) -> Case:
    """This case, unless another on its subject has been opened since."""
    if other := _other_open_case(case):
        return other
    Case.objects.filter(pk=case.pk).update(status="open")
    audit("case.reopened", case, by=None, reason="A withdrawn hit stands again.")
    return case


def _other_open_case(case: Case) -> Case | None:
    return Case.objects.filter(screen=case.screen, subject=case.subject, status="open").first()


@transaction.atomic
def conclude(case: Case, status: str, *, by: Actor, reason: str) -> None:
    """Record the monitor's conclusion.

    An explained case can still be closed or referred, and any can be concluded afresh once a hit
    of its has changed. A referral has been sent, so it stays one.
    """
    lock(f"cases of {case.screen}")
    case.refresh_from_db()
    if case.status not in ("open", "explained") and not case.has_news:
        raise Refused(f"The case is {case.status} already.")
    if case.status == "referred" and status != "referred":
        raise Refused("The case has been referred. If that was recorded by mistake, reopen it.")
    case.status, case.conclusion, case.has_news = status, reason, False
    case.save()
    audit(f"case.{status}", case, by=by, reason=reason)


@transaction.atomic
def reopen(case: Case, *, by: Actor, reason: str) -> None:
    """Undo a conclusion."""
    lock(f"cases of {case.screen}")
    case.refresh_from_db()
    if case.status not in CONCLUDED:
        raise Refused(f"The case is {case.status}, so it has no conclusion to undo.")
    if other := _other_open_case(case):
        raise Refused(f"Case {other.pk} on the same subject is open. Conclude that one first.")
    case.status, case.conclusion, case.has_news = "open", "", False
    case.save()
    audit("case.reopened", case, by=by, reason=reason)
