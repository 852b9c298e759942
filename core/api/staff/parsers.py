"""Read a request's body so that no part of it is lost unnoticed: that part could be `dry_run`."""

import json
from collections import Counter
from io import BytesIO
from typing import IO, Any

from django.utils.http import parse_header_parameters
from rest_framework.exceptions import ParseError
from rest_framework.parsers import MultiPartParser

from core.api.formats import ExactJSONParser
from core.values.problems import quoted

BYTES_OF_ENDING = 1_024


class WholeFormParser(MultiPartParser):
    """Refuses a form that was cut short.

    gunicorn passes on whatever arrived before a connection broke, and Django then keeps the parts
    that are complete. So a load would go ahead with only its first files.
    """

    def parse(self, stream: IO[Any], media_type: Any = None, parser_context: Any = None) -> Any:
        watched: Any = _KeepingItsEnding(stream)
        form = super().parse(watched, media_type, parser_context)
        boundary = parse_header_parameters(media_type)[1]["boundary"]
        if f"--{boundary}--".encode() not in watched.ending:
            raise ParseError("The form was cut short, so nothing was done. Send it again.")
        return form


class _KeepingItsEnding:
    """A stream that remembers the last bytes that were read from it."""

    def __init__(self, stream: IO[bytes]) -> None:
        self.stream, self.ending = stream, b""

    def read(self, size: int = -1) -> bytes:
        piece = self.stream.read(size)
        self.ending = (self.ending + piece[-BYTES_OF_ENDING:])[-BYTES_OF_ENDING:]
        return piece


class UniqueKeysParser(ExactJSONParser):
    """Refuses a key that is given twice, of which msgspec would keep the last."""

    def parse(self, stream: IO[Any], media_type: Any = None, parser_context: Any = None) -> Any:
        body = stream.read()
        data = super().parse(BytesIO(body))
        if isinstance(data, dict):
            try:
                pairs = json.loads(body, object_pairs_hook=list, parse_int=str)
            except RecursionError:
                raise ParseError("The body is nested too deeply.") from None
            for key, times in Counter(key for key, _ in pairs).items():
                if times > 1:
                    raise ParseError(f"The key {quoted(key)} is given twice. Give it only once.")
        return data
