"""Answer a request with a file to save."""

import io

import pyarrow as pa
from django.http import HttpResponse
from django.utils.http import content_disposition_header
from django.utils.text import slugify

from core.reports.exports import CONTENT_TYPES, write_table


def download(rows: pa.Table, form: str, name: str) -> HttpResponse:
    """The rows as a file, under their own column names."""
    file = io.BytesIO()
    if form == "csv":
        file.write("\ufeff".encode())  # Without it, Excel misreads UTF-8.
    write_table(rows, form, file.write, title=slugify(name), keep_names=True)
    return attachment(file.getvalue(), f"{slugify(name)}.{form}", CONTENT_TYPES[form])


def attachment(content: bytes, filename: str, content_type: str) -> HttpResponse:
    disposition = content_disposition_header(as_attachment=True, filename=filename)
    return HttpResponse(content, content_type, headers={"Content-Disposition": disposition})
