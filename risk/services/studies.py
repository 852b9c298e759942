"""Run a report as a job, and keep its result."""

from collections.abc import Iterator
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from core.reporting import Request, reports
from core.services.jobs import Work
from core.services.uploads import sources_of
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


def latest_forecast(customer: str | None = None) -> Iterator[dict[str, Any]]:
    if study := Study.objects.filter(report="forecast").first():
        rows = rows_of(study)
        yield from (rows.filter(pc.field("customer") == customer) if customer else rows).to_pylist()
