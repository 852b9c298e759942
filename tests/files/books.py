"""Generated workbooks in each format, from rows of plain values."""

import io
import struct
import zipfile
from dataclasses import dataclass
from xml.sax.saxutils import escape

import xlsxwriter

PACKAGE = "http://schemas.openxmlformats.org"


@dataclass
class Shown:
    """A number with a format, such as "0.00%"."""

    value: float
    format: str


def zipped(files):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return file.getvalue()


def xlsx(*sheets, then=lambda book: None):
    """Sheets named S1, S2 and so on. `then` may go on to hide, merge or format."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"default_date_format": "m/d/yyyy", "in_memory": True}) as book:
        for number, rows in enumerate(sheets, 1):
            sheet = book.add_worksheet(f"S{number}")
            for row, cells in enumerate(rows):
                for column, cell in enumerate(cells):
                    if isinstance(cell, Shown):
                        sheet.write(
                            row, column, cell.value, book.add_format({"num_format": cell.format})
                        )
                    else:
                        sheet.write(row, column, cell)
        then(book)
    return file.getvalue()


def ods(rows, hidden=()):
    def cell(value):
        if isinstance(value, str):
            body = f"<text:p>{escape(value)}</text:p>"
            kind = ' office:value-type="string"' * bool(value)
            return f"<table:table-cell{kind}>{body * bool(value)}</table:table-cell>"
        kind, number = ("percentage", value.value) if isinstance(value, Shown) else ("float", value)
        return f'<table:table-cell office:value-type="{kind}" office:value="{number}"/>'

    def table(name, style, own):
        lines = "".join(
            f"<table:table-row>{''.join(map(cell, it))}</table:table-row>" for it in own
        )
        blanks = (
            '<table:table-row table:number-rows-repeated="1048000">'
            '<table:table-cell table:number-columns-repeated="1024"/></table:table-row>'
        )
        start = f'<table:table table:name="{name}" table:style-name="{style}">'
        return f"{start}{lines}{blanks}</table:table>"

    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "style")
    )
    content = (
        f"<office:document-content {spaces}><office:automatic-styles>"
        '<style:style style:name="off" style:family="table">'
        '<style:table-properties table:display="false"/></style:style></office:automatic-styles>'
        f"<office:body><office:spreadsheet>{table('S1', 'on', rows)}"
        f"{table('S2', 'off', hidden) if hidden else ''}"
        "</office:spreadsheet></office:body></office:document-content>"
    )
    mimetype = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": mimetype, "content.xml": content, "META-INF/manifest.xml": "<m/>"})


def xlsb(rows, hidden=()):
    def varying(number):
        return (
            bytes([number]) if number < 128 else bytes([number & 127 | 128]) + varying(number >> 7)
        )

    def record(kind, body=b""):
        return varying(kind) + varying(len(body)) + body

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    def cell(column, value):
        if isinstance(value, str):
            return record(6, struct.pack("<II", column, 0) + text(value)) if value else b""
        style, number = (1, value.value) if isinstance(value, Shown) else (0, value)
        return record(5, struct.pack("<IId", column, style, number))

    def sheet(own):
        lines = b"".join(
            record(0, struct.pack("<I13x", row)) + b"".join(map(cell, range(len(cells)), cells))
            for row, cells in enumerate(own)
        )
        span = struct.pack("<4I", 0, len(own) - 1, 0, len(own[0]) - 1)
        return record(129) + record(148, span) + record(145) + lines + record(146) + record(130)

    sheets = dict(enumerate(filter(None, (rows, hidden)), 1))
    listed = b"".join(
        record(156, struct.pack("<II", n - 1, n) + text(f"rId{n}") + text(f"S{n}")) for n in sheets
    )
    links = "".join(
        f'<Relationship Id="rId{n}" Target="worksheets/sheet{n}.bin" '
        f'Type="{PACKAGE}/officeDocument/2006/relationships/worksheet"/>'
        for n in sheets
    )
    styles = b"".join(record(47, struct.pack("<HH12x", 0, code)) for code in (0, 10))
    return zipped(
        {
            "xl/workbook.bin": record(131) + record(143) + listed + record(144) + record(132),
            "xl/_rels/workbook.bin.rels": f"<Relationships>{links}</Relationships>",
            "xl/styles.bin": record(617, struct.pack("<I", 2)) + styles + record(618),
        }
        | {f"xl/worksheets/sheet{n}.bin": sheet(own) for n, own in sheets.items()}
    )


def xls(rows, hidden=(), shown_as=10):
    """`shown_as` is the number of the built-in format of its `Shown` cells."""

    def record(kind, body=b""):
        return struct.pack("<HH", kind, len(body)) + body

    def begin(kind):
        return record(0x809, struct.pack("<HHHH8x", 0x600, kind, 3515, 1996))

    def cell(row, column, value):
        if isinstance(value, str):
            head = struct.pack("<HHHHB", row, column, 0, len(value), 1)
            return record(0x204, head + value.encode("utf-16-le"))
        style, number = (1, value.value) if isinstance(value, Shown) else (0, value)
        return record(0x203, struct.pack("<HHHd", row, column, style, number))

    def listing(places):
        names = (f"S{n}".encode() for n in (1, 2))
        sheets = (
            record(0x85, struct.pack("<IBBBB", place, is_hidden, 0, 2, 0) + next(names))
            for is_hidden, place in enumerate(places)
        )
        styles = (record(0xE0, struct.pack("<HHH14x", 0, code, 0xFFF4)) for code in (0, shown_as))
        return begin(5) + b"".join([*styles, *sheets]) + record(0xA)

    bodies = [
        begin(16)
        + b"".join(cell(r, c, it) for r, cells in enumerate(own) for c, it in enumerate(cells))
        + record(0xA)
        for own in filter(None, (rows, hidden))
    ]
    start = len(listing([0] * len(bodies)))
    return compound_file(listing([start, start + len(bodies[0])][: len(bodies)]) + b"".join(bodies))


def compound_file(stream):
    """The smallest container that old Excel writes: a table of sectors, a directory, one stream."""
    last, free = -2, -1
    stream = stream.ljust(max(4096, -(-len(stream) // 512) * 512), b"\0")
    count = len(stream) // 512
    header = bytes.fromhex("d0cf11e0a1b11ae1") + struct.pack(
        "<16x5H10x8i109i", 62, 3, 0xFFFE, 9, 6, 1, 1, 0, 4096, last, 0, last, 0, 0, *[free] * 108
    )
    sectors = struct.pack("<128i", -3, last, *range(3, count + 2), last, *[free] * (126 - count))

    def entry(name, kind, child, first, size):
        fields = (name.encode("utf-16-le"), 2 * len(name) + 2, kind, 1, free, free, child)
        return struct.pack("<64sHBBiii36xii4x", *fields, first, size)

    directory = entry("Root Entry", 5, 1, last, 0) + entry("Workbook", 2, free, 2, len(stream))
    return header + sectors + directory.ljust(512, b"\0") + stream
