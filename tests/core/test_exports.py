"""A figure reaches a file or a page as it is written by hand: whole, and with no exponent."""

import io
import json
from decimal import Decimal

import pyarrow as pa
from pypdf import PdfReader

from core.reports.columns import MONEY
from core.reports.exports import write_table
from core.reports.pdf import write_pdf


def written(table, form):
    file = io.BytesIO()
    write_table(table, form, file.write, title="t")
    return file.getvalue().decode()


def test_a_small_factor_has_no_exponent():
    texts = ["0.000000000", "0.000000050"]
    table = pa.table({"tdf": pa.array(map(Decimal, texts), pa.decimal128(38, 9))})
    assert written(table, "csv").split()[1:] == texts
    assert written(table, "table").split()[2:] == texts
    assert [row["tdf"] for row in json.loads(written(table, "json"))] == texts


def test_a_heading_with_a_comma_is_one_cell():
    assert written(pa.table({"Limit, $": [1], "b": [2]}), "csv") == '"Limit, $",b\n1,2\n'


def test_long_names_in_a_pdf_do_not_break_a_figure_in_two():
    names = {heading: ["A_LONG_NAME_" * 4] for heading in ("TCR", "Source", "Sink", "Owner")}
    hold = pa.array([Decimal("-123456789.01")], MONEY)
    pdf = write_pdf("Statement", [("TCRs", pa.table(names | {"Hold": hold}))])
    assert "-123,456,789.01" in PdfReader(io.BytesIO(pdf)).pages[0].extract_text().split()
