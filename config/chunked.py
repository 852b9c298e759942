"""Give a chunked request the length without which Django reads no body.

Waitress does this itself, and gunicorn does not.
"""

from collections.abc import Iterable
from tempfile import SpooledTemporaryFile
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from django.conf import settings
from gunicorn.http.errors import NoMoreData, ParseException

from core.api.formats import encode
from core.files.tables.sources import megabytes

PIECE_BYTES = 2**20


def with_chunked_bodies(application: WSGIApplication) -> WSGIApplication:
    def answer(request: WSGIEnvironment, start: StartResponse) -> Iterable[bytes]:
        if "chunked" not in request.get("HTTP_TRANSFER_ENCODING", "").lower():
            return application(request, start)
        limit = settings.TARIFFDESK_MAX_BUNDLE_BYTES + PIECE_BYTES
        with SpooledTemporaryFile(PIECE_BYTES) as body:
            try:
                while body.tell() <= limit and (piece := request["wsgi.input"].read(PIECE_BYTES)):
                    body.write(piece)
            except (NoMoreData, ParseException):
                return _refuse(start, "400 Bad Request", "parse_error", "The body is not whole.")
            if body.tell() > limit:
                detail = f"The body is over the limit of {megabytes(limit)}."
                return _refuse(start, "413 Content Too Large", "too_large", detail)
            request |= {"CONTENT_LENGTH": str(body.tell()), "wsgi.input": body}
            del request["HTTP_TRANSFER_ENCODING"]
            body.seek(0)
            return application(request, start)

    return answer


def _refuse(start: StartResponse, status: str, code: str, detail: str) -> list[bytes]:
    """In the shape of the API's errors."""
    errors = [{"code": code, "detail": detail, "attr": None}]
    body = encode({"type": "client_error", "errors": errors})
    start(status, [("Content-Type", "application/json"), ("Content-Length", str(len(body)))])
    return [body]
