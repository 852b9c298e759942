"""Ask, in an upload's preview, which column each unknown heading is."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from core.files.column_choices import with_remembered_choices
from core.files.kinds import Loader, loaders
from core.files.reading import WARNING
from core.files.tables.headers import signature
from core.files.tables.headings import Fit, Vocabulary
from core.files.tables.reader import NoHeader, Table, key, tables_in
from core.files.tables.rows import may_hold_tables
from core.files.tables.sources import Source, require_size, unpacked
from core.files.uploads import sources_of
from core.models import Job
from core.values.problems import Problems, Refused, quoted

MOST_FILES, MOST_HEADINGS, EXAMPLES = 10, 60, 3
UNDECIDED, NOT_READ = "", "-"
"""The answers that name no column."""


class Question(NamedTuple):
    field: str
    """Its name in the form."""
    heading: str
    examples: list[str]
    answer: str


class Header(NamedTuple):
    """One header among an upload's files, with what there is to ask of it."""

    file: str
    signature: str
    questions: list[Question]


def questions_about(job: Job) -> list[Header]:
    """The headings of a checked upload that were complained of, or that staff have explained."""
    asked = job.arguments
    loader = loaders[asked["kind"]]
    if not (loader.columns and asked["dry_run"]) or job.is_open:
        return []
    is_refused = job.status == Job.Status.REFUSED
    said = "\n".join(
        note for note in job.notes if is_refused or note.startswith(WARNING) or "as chosen" in note
    )
    headers: dict[str, Header] = {}
    with suppress(Refused), unpacked(sources_of(asked["files"]) if said else []) as files:
        named = [file for file in may_hold_tables(files, []) if file.name in said][:MOST_FILES]
        for file in with_remembered_choices(loader.name, named):
            for table in _tables(file, loader):
                own = signature(table.written)
                if own not in headers and (questions := list(_questions(table, loader, said))):
                    headers[own] = Header(table.source.name, own, questions[:MOST_HEADINGS])
    return list(headers.values())


def with_answers(job: Job, answers: Mapping[str, Any]) -> list[dict[str, Any]]:
    """An upload's files, carrying the answers that were given to its questions."""
    names = {column.name: column.name for column in loaders[job.arguments["kind"]].columns}
    names[NOT_READ] = ""
    chosen = {}
    for header in questions_about(job):
        given = {each.heading: answers.get(each.field, UNDECIDED) for each in header.questions}
        columns = {heading: names[answer] for heading, answer in given.items() if answer in names}
        for name in filter(None, columns.values()):
            if list(columns.values()).count(name) > 1:
                raise Refused(f"Two headings of {header.file} are both {quoted(name)}. Choose one.")
        chosen[header.signature] = columns
    return [file | {"columns": file.get("columns", {}) | chosen} for file in job.arguments["files"]]


def _tables(file: Source, loader: Loader) -> list[Table]:
    """With no known heading at all, the header is the first line that is broad enough."""
    least = sum(not column.optional for column in loader.columns)
    for score in (Vocabulary(loader.columns).score, lambda cells: sum(map(bool, cells))):
        try:
            require_size(file.name, file.size, "TARIFFDESK_MAX_TABLE_BYTES")
            return tables_in(file, score, Problems(), least)
        except NoHeader:
            continue
        except Refused:
            break
    return []


def _questions(table: Table, loader: Loader, said: str) -> Iterator[Question]:
    vocabulary, own = Vocabulary(loader.columns), signature(table.written)
    chosen = {key(k): v for k, v in table.source.column_choices.get(own, {}).items()}
    is_incomplete = "no column" in said or "no header row" in said
    examples = _examples(table)
    for place, heading in enumerate(table.written):
        match = vocabulary.match(heading)
        if key(heading) in chosen:
            answer = chosen[key(heading)] or NOT_READ
        elif not heading or (match and match.fit == Fit.EXACT):
            continue
        elif _is_complained_of(heading, said) or (is_incomplete and not match):
            answer = UNDECIDED
        else:
            continue
        yield Question(f"column-{own[:12]}-{place}", heading, examples[place], answer)


def _is_complained_of(heading: str, said: str) -> bool:
    complaints = (line for line in said.split("\n") if "read" in line or "column" in line)
    return any(
        f", {heading}:" in line or (quoted(heading) in line and "The header has" not in line)
        for line in complaints
    )


def _examples(table: Table) -> Sequence[list[str]]:
    with suppress(Refused):
        for chunk in table.chunks():
            texts = (chunk.distinct(place)[0] for place in range(len(table.header)))
            return [[text[:40] for text in own if text][:EXAMPLES] for own in texts]
    return [[] for _ in table.header]
