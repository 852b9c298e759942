"""What a service account's token may do.

A scope is a verb and a name, such as `load:charges`. The names come from the registries, so a new
kind of file, record, report or job has its scope at once.
"""

from collections.abc import Iterable
from typing import NamedTuple

from core.access.confidential import is_confidential
from core.files.kinds import loaders
from core.files.voiding import voidables
from core.jobs.queue import job_kinds
from core.records.kinds import record_kinds
from core.reports.kinds import reports
from core.values.problems import Problem, Problems, Refused, listed, not_among, quoted


class Verb(NamedTuple):
    noun: str
    allows: str


VERBS = {
    "load": Verb("kind of file", "Load files"),
    "update": Verb("kind of file", "Load files that replace what is stored"),
    "void": Verb("kind of record", "Void records"),
    "report": Verb("report", "Fetch reports"),
    "job": Verb("job", "Start jobs"),
}


def names_for(verb: str) -> dict[str, bool]:
    """Each name that the verb takes, and whether it is confidential."""
    if verb == "void":
        secret = {kind.name for kind in record_kinds if is_confidential(kind.permission)}
        return {kind.name: kind.name in secret for kind in voidables}
    if verb == "job":
        return {kind.name: is_confidential(kind.shown_to) for kind in job_kinds if kind.permission}
    if verb == "report":
        return {report.name: is_confidential(report.permission) for report in reports}
    return {loader.name: is_confidential(loader.permission) for loader in loaders}


def checked_scopes(written: Iterable[str], *, may_be_confidential: bool) -> list[str]:
    """The scopes in order, each once. `update:KIND` brings `load:KIND` with it."""
    scopes, problems = set(), Problems()
    for scope in " ".join(written).replace(",", " ").lower().split():
        verb, _, name = scope.partition(":")
        if fault := _fault_of(verb, name, may_be_confidential):
            problems.add(Problem(fault, column=f"Scope {quoted(scope)}"))
        scopes |= {scope, f"load:{name}"} if verb == "update" else {scope}
    problems.refuse_if_any()
    if not scopes:
        raise Refused("Give at least one scope, or the token could do nothing.")
    return sorted(scopes)


def _fault_of(verb: str, name: str, may_be_confidential: bool) -> str | None:
    if verb not in VERBS or not name:
        return f"expected {listed(VERBS, 'or')}, a colon and a name, as in load:charges."
    if name not in (names := names_for(verb)):
        return not_among(VERBS[verb].noun, name, names)
    if names[name] and not may_be_confidential:
        return "this is confidential, so only `issue_token` on the server can grant it."
    return None
