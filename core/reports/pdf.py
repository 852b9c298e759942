"""Plain documents of paragraphs and tables. Text is never taken as markup."""

import io
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import groupby
from threading import Lock
from typing import Any
from xml.sax.saxutils import escape

import pyarrow as pa

from core.reports.columns import is_numeric
from core.templatetags.desk import figure

REGULAR, BOLD = "NotoSans", "NotoSans-Bold"
"""They have the Latin, Greek and Cyrillic alphabets."""
EAST_ASIAN = {"shift_jis": "HeiseiKakuGo-W5", "gbk": "STSong-Light", "euc_kr": "HYGothic-Medium"}
"""Fonts that a PDF's viewer supplies, each under an encoding that tells which characters it has."""
MARGIN = 50
CELL_SIZE, CELL_PADDING = 8, 3
ROOM_UNDER_A_HEADING = 55
_writing = Lock()
"""A font's file is read from one position, which all documents share."""


@dataclass(frozen=True)
class Heading:
    text: str


Part = str | Heading | tuple[str, pa.Table]
"""A paragraph, a heading, or a heading and its table, whose column names are shown as they are."""


def write_pdf(title: str, parts: Sequence[Part], *, letterhead: Sequence[str] = ()) -> bytes:
    """`letterhead` is the sender's name and then its address, which go above the title."""
    from reportlab.lib.pagesizes import letter
    from reportlab.platypus import CondPageBreak, HRFlowable, SimpleDocTemplate

    file = io.BytesIO()
    margins = dict.fromkeys(("leftMargin", "rightMargin", "topMargin", "bottomMargin"), MARGIN)
    with _writing:
        styles = _styles()
        document = SimpleDocTemplate(file, pagesize=letter, title=title, **margins)
        story: list[Any] = []
        if letterhead:
            story.append(_paragraph(letterhead[0], styles["sender"]))
            story += [_paragraph(line, styles["small"]) for line in letterhead[1:]]
            story.append(HRFlowable(width="100%", color="#8a94a3", spaceBefore=4, spaceAfter=8))
        story.append(_paragraph(title, styles["title"]))
        for part in parts:
            if isinstance(part, str):
                story.append(_paragraph(part, styles["body"]))
            elif isinstance(part, Heading):
                story += [
                    CondPageBreak(ROOM_UNDER_A_HEADING),
                    _paragraph(part.text, styles["heading"]),
                ]
            else:
                story += [
                    CondPageBreak(ROOM_UNDER_A_HEADING),
                    _paragraph(part[0], styles["heading"]),
                ]
                story.append(_table(part[1], document.width - 12))
        document.build(story, onFirstPage=_page_number, onLaterPages=_page_number)
    return file.getvalue()


@cache
def _styles() -> dict[str, Any]:
    from pymupdf_fonts import myfont
    from reportlab.lib.styles import ParagraphStyle
    from reportlab.pdfbase import pdfmetrics, ttfonts

    for name, code in ((REGULAR, "notos"), (BOLD, "notosbo")):
        pdfmetrics.registerFont(ttfonts.TTFont(name, io.BytesIO(myfont(code))))

    def style(font: str, size: float, **more: Any) -> Any:
        return ParagraphStyle("", fontName=font, fontSize=size, leading=size * 1.3, **more)

    return {
        "sender": style(BOLD, 11),
        "title": style(BOLD, 15, spaceAfter=2),
        "heading": style(BOLD, 10, spaceBefore=8, spaceAfter=2),
        "body": style(REGULAR, 9.5, spaceBefore=4),
        "small": style(REGULAR, CELL_SIZE),
        "number": style(REGULAR, CELL_SIZE, alignment=2),
    }


def _table(table: pa.Table, width: float) -> Any:
    from reportlab.platypus import LongTable

    styles = [_styles()["number" if is_numeric(each.type) else "small"] for each in table.schema]
    rows = [
        table.column_names,
        *([figure(cell) for cell in row.values()] for row in table.to_pylist()),
    ]
    cells = [list(map(_paragraph, row, styles)) for row in rows]
    rules = [
        ("BACKGROUND", (0, 0), (-1, 0), "#eef1f5"),
        ("LINEBELOW", (0, 0), (-1, -1), 0.25, "#c8ced6"),
        ("LEFTPADDING", (0, 0), (-1, -1), CELL_PADDING),
        ("RIGHTPADDING", (0, 0), (-1, -1), CELL_PADDING),
        ("TOPPADDING", (0, 0), (-1, -1), 1.5),
        ("BOTTOMPADDING", (0, 0), (-1, -1), 2),
    ]
    return LongTable(cells, _widths(rows, width), repeatRows=1, style=rules)


def _widths(rows: Sequence[Sequence[str]], room: float) -> list[float]:
    """Only the widest columns give way, since a figure that does not fit is broken in two."""
    from reportlab.pdfbase.pdfmetrics import stringWidth

    widths = [
        max(stringWidth(text, REGULAR, CELL_SIZE) for text in ("", *heading.split(), *cells))
        + 2 * CELL_PADDING
        + 1
        for heading, *cells in zip(*rows, strict=True)
    ]
    left = room
    for done, column in enumerate(sorted(range(len(widths)), key=widths.__getitem__)):
        widths[column] = min(widths[column], left / (len(widths) - done))
        left -= widths[column]
    return [width * room / sum(widths) for width in widths]


def _paragraph(text: str, style: Any) -> Any:
    from reportlab.platypus import Paragraph

    lines = unicodedata.normalize("NFC", text).replace("−", "-").splitlines()
    return Paragraph("<br/>".join(map(_markup, lines)), style)


def _markup(line: str) -> str:
    """Each character in a font that has it. One that none has is written as its code point."""
    if line.isascii():
        return escape(line)
    pieces = []
    for font, run in groupby(line, _font_for):
        if font is None:
            pieces += [f"[U+{ord(each):04X}]" for each in run]
        else:
            text = escape("".join(run))
            pieces.append(text if font == REGULAR else f'<font name="{font}">{text}</font>')
    return "".join(pieces)


@cache
def _font_for(character: str) -> str | None:
    from reportlab.pdfbase import cidfonts, pdfmetrics

    if character.isspace() or ord(character) in pdfmetrics.getFont(REGULAR).face.charToGlyph:
        return REGULAR
    for encoding, font in EAST_ASIAN.items():
        if character.encode(encoding, "ignore"):
            if font not in pdfmetrics.getRegisteredFontNames():
                pdfmetrics.registerFont(cidfonts.UnicodeCIDFont(font))
            return font
    return None


def _page_number(canvas: Any, document: Any) -> None:
    canvas.setFont(REGULAR, 8)
    canvas.drawRightString(document.pagesize[0] - 56, 34, f"Page {document.page}")
