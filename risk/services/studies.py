"""Run a report as a job, and keep its result."""

from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from core.files.uploads import sources_of
from core.jobs.queue import Work
from core.reports.kinds import Request, reports
from risk.models import Study


def run_study(work: Work) -> str:
    asked = work.arguments
    report = reports[asked["report"]]
    files = {option: sources_of([kept])[0] for option, kept in asked.get("files", {}).items()}
    request = Request(report.options.read(asked["options"] | files), work.progress, work.notes)
    table, stream = report.build(request).unify_dictionaries(), pa.BufferOutputStream()
    with pa.ipc.new_stream(
        stream, table.schema, options=pa.ipc.IpcWriteOptions(compression="zstd")
    ) as writer:
        writer.write_table(table)
    study = Study.objects.create(
        report=report.name,
        options=asked["options"] | {option: file.name for option, file in files.items()},
        notes=request.notes,
        chart=request.chart.as_data() if request.chart else None,
        rows=stream.getvalue().to_pybytes(),
        by=work.by,
    )
    work.address = study.get_absolute_url()
    return f"{report.title} is stored as study {study.pk}."


def rows_of(study: Study) -> pa.Table:
    return pa.ipc.open_stream(bytes(study.rows)).read_all()


def latest_forecast(customer: str) -> list[dict[str, Any]]:
    study = Study.objects.filter(report="forecast").first()
    return rows_of(study).filter(pc.field("customer") == customer).to_pylist() if study else []


def turns_to_short() -> list[dict[str, Any]]:
    """The latest forecast's days on which a customer is short, and was not the day before."""
    if not (study := Study.objects.filter(report="forecast").first()):
        return []
    rows = rows_of(study)
    earlier, later = rows[:-1], rows[1:]
    is_same = pc.equal(earlier["customer"], later["customer"])
    turns = pc.and_(pc.greater_equal(earlier["available"], 0), pc.less(later["available"], 0))
    found: list[dict[str, Any]] = later.filter(pc.and_(is_same, turns)).to_pylist()
    return found
