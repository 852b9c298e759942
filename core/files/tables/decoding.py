"""Bring a text file, in any encoding that people save, to UTF-8 with plain line ends."""

import codecs
import re
from collections.abc import Iterator

from core.files.tables.sources import Source

BLOCK_BYTES = 16 * 2**20
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
WEB_PAGE = re.compile(rb"\s*<(!doctype|!--|html|head|body|title|\?xml|h1)", re.IGNORECASE)
WIDE_UTF8 = re.compile(
    rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}"
)


def text_blocks(source: Source) -> Iterator[bytes]:
    """Runs of whole lines. Only the last can lack its line end."""
    rest = b""
    lines = 0
    for number, block in enumerate(_utf8_blocks(source)):
        if number == 0 and WEB_PAGE.match(block):
            raise source.refusal("is a web page, not a table. The download probably failed.")
        text = rest + block
        waiting = b"\r" if text.endswith(b"\r") else b""  # Its "\n" may open the next block.
        text = _plain_line_ends(text.removesuffix(waiting))
        if (nul := text.find(b"\0")) >= 0:
            line = lines + text.count(b"\n", 0, nul) + 1
            raise source.refusal("is not text here. Save it as CSV or xlsx.", line)
        cut = _last_row_end(text) if len(block) >= BLOCK_BYTES // 4 else 0
        if not cut and len(text) > 2 * BLOCK_BYTES:
            raise source.refusal("the line is too long to be a row of a table.", lines + 1)
        rest = text[cut:] + waiting
        if cut:
            lines += text.count(b"\n", 0, cut)
            yield text[:cut]
    if rest := _plain_line_ends(rest).removesuffix(b"\x1a"):  # DOS's end-of-file mark.
        yield rest


def _plain_line_ends(text: bytes) -> bytes:
    return text.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in text else text


def _last_row_end(text: bytes) -> int:
    """Where to cut, avoiding a line break inside a quoted cell."""
    last = cut = text.rfind(b"\n") + 1
    quotes = text.count(b'"', 0, cut)
    for _ in range(100):
        if quotes % 2 == 0:
            return cut or last
        earlier = text.rfind(b"\n", 0, cut - 1) + 1
        quotes -= text.count(b'"', earlier, cut)
        cut = earlier
    return last


def _utf8_blocks(source: Source) -> Iterator[bytes]:
    with source.open() as stream:
        block = stream.read(BLOCK_BYTES)
        encoding = _marked_encoding(block)
        decoder = None
        while block:
            if decoder is None and (encoding or not block.isascii()):
                encoding = encoding or _unmarked_encoding(block)
                decoder = codecs.getincrementaldecoder(encoding)()
            following = stream.read(BLOCK_BYTES)
            try:
                yield decoder.decode(block, final=not following).encode() if decoder else block
            except UnicodeError as error:
                raise source.refusal(
                    "is not UTF-8, UTF-16 or Windows-1252 text throughout. Save it as CSV or xlsx."
                ) from error
            block = following


def _marked_encoding(start: bytes) -> str | None:
    for mark, encoding in MARKS.items():
        if start.startswith(mark):
            return encoding
    head = start[:200]
    if head[1::2].count(0) > len(head) // 4:
        return "utf-16-le"
    return "utf-16-be" if head[::2].count(0) > len(head) // 4 else None


def _unmarked_encoding(block: bytes) -> str:
    """Windows-1252 only where nothing looks like UTF-8: a mixed file must fail, not garble."""
    return "utf-8" if WIDE_UTF8.search(block) else "cp1252"
