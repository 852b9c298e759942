"""Plain documents of paragraphs and tables. Text is never taken as markup."""

import io
from collections.abc import Sequence
from typing import Any
from xml.sax.saxutils import escape

import pyarrow as pa

from core.reports.columns import is_numeric
from core.templatetags.desk import figure

Part = str | tuple[str, pa.Table]
"""A paragraph, or a heading and its table, whose column names are shown as they are."""


def write_pdf(title: str, parts: Sequence[Part]) -> bytes:
    from reportlab.lib.pagesizes import letter
    from reportlab.lib.styles import getSampleStyleSheet
    from reportlab.platypus import Paragraph, SimpleDocTemplate

    styles, file = getSampleStyleSheet(), io.BytesIO()
    styles["Heading3"].fontName = "Helvetica-Bold"
    document = SimpleDocTemplate(
        file, pagesize=letter, title=title, leftMargin=50, rightMargin=50, topMargin=50
    )
    story: list[Any] = [Paragraph(_text(title), styles["Heading1"])]
    for part in parts:
        if isinstance(part, str):
            story.append(Paragraph(_text(part), styles["BodyText"]))
        else:
            story += [
                Paragraph(_text(part[0]), styles["Heading3"]),
                _table(part[1], document.width - 12),
            ]
    document.build(story, onFirstPage=_page_number, onLaterPages=_page_number)
    return file.getvalue()


def _table(table: pa.Table, width: float) -> Any:
    from reportlab.lib.styles import ParagraphStyle
    from reportlab.platypus import LongTable, Paragraph

    styles = [
        ParagraphStyle("cell", fontSize=8, leading=10, alignment=2 * is_numeric(field.type))
        for field in table.schema
    ]
    rows = [
        table.column_names,
        *([figure(cell) for cell in row.values()] for row in table.to_pylist()),
    ]
    longest = [
        min(max(*map(len, column[0].split()), *map(len, column[1:]), 0), 40) + 4
        for column in zip(*rows, strict=True)
    ]
    cells = [
        [Paragraph(_text(text), style) for text, style in zip(row, styles, strict=True)]
        for row in rows
    ]
    rules = [
        ("BACKGROUND", (0, 0), (-1, 0), "#eef1f5"),
        ("LINEBELOW", (0, 0), (-1, -1), 0.25, "#c8ced6"),
        ("LEFTPADDING", (0, 0), (-1, -1), 3),
        ("RIGHTPADDING", (0, 0), (-1, -1), 3),
    ]
    return LongTable(
        cells, [width * each / sum(longest) for each in longest], repeatRows=1, style=rules
    )


def _text(text: str) -> str:
    return escape(text.replace("−", "-"))


def _page_number(canvas: Any, document: Any) -> None:
    canvas.setFont("Helvetica", 8)
    canvas.drawRightString(document.pagesize[0] - 56, 40, f"Page {document.page}")
