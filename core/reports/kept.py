"""A report that is worked out as a job. Its rows wait beside the uploads, and for as long."""

import pyarrow as pa
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from core.files import uploads
from core.jobs.queue import Work
from core.models import Job
from core.reports.kinds import Request, reports
from core.values.problems import Refused, counted


def build_and_keep(work: Work) -> str:
    asked = work.arguments
    report = reports[asked["report"]]
    files = dict(zip(asked["files"], uploads.sources_of([*asked["files"].values()]), strict=True))
    options = report.options.read(asked["options"] | files)
    table = report.build(Request(options, work.progress, work.notes, by=work.by))
    stream, packed = pa.BufferOutputStream(), pa.ipc.IpcWriteOptions(compression="zstd")
    with pa.ipc.new_stream(stream, table.schema, options=packed) as writer:
        writer.write_table(table.unify_dictionaries())
    (kept,) = uploads.keep([ContentFile(stream.getvalue().to_pybytes(), report.name)])
    work.result = {"rows": kept["stored"]}
    return f"{report.title}: {counted(len(table), 'row')}."


def kept_rows(job: Job) -> pa.Table:
    if job.status != Job.Status.DONE:
        raise Refused(f"Job {job.pk} has no rows, because its status is {job.status}.")
    assert job.result
    if not default_storage.exists(stored := job.result["rows"]):
        raise Refused(f"Rows are kept for {uploads.KEPT_FOR.days} days. Ask for the report again.")
    with default_storage.open(stored) as file:
        return pa.ipc.open_stream(file.read()).read_all()
