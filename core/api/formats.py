"""JSON in which a number with decimals is never a float."""

from decimal import Decimal
from typing import IO, Any

import msgspec
from rest_framework.exceptions import ParseError
from rest_framework.parsers import BaseParser
from rest_framework.renderers import BaseRenderer

_decoder = msgspec.json.Decoder(float_hook=Decimal)
_encoder = msgspec.json.Encoder(
    enc_hook=lambda text: "".join(str(text))
)  # DRF's error texts are a subclass of str.


def encode(data: Any) -> bytes:
    return _encoder.encode(data)


class ExactJSONParser(BaseParser):
    media_type = "application/json"

    def parse(self, stream: IO[Any], media_type: Any = None, parser_context: Any = None) -> Any:
        try:
            return _decoder.decode(stream.read().removeprefix(b"\xef\xbb\xbf"))
        except (ValueError, ArithmeticError, RecursionError) as error:
            raise ParseError(f"The body is not JSON that can be read: {error}") from None


class ExactJSONRenderer(BaseRenderer):
    media_type = "application/json"
    format = "json"
    charset = None

    def render(
        self, data: Any, accepted_media_type: Any = None, renderer_context: Any = None
    ) -> bytes:
        return b"" if data is None else encode(data)
