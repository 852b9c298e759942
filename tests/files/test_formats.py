"""A number's format is read where it changes what the number means (ECMA-376, 18.8.31)."""

import io
import zipfile

import pytest

from core.files.tables.workbooks import read_sheets
from core.values.problems import Refused
from tests.files.books import Shown, ods, xls, xlsx, zipped
from tests.files.test_account import FIRST, HEADER, read
from tests.helpers import source


def only_cell(book):
    return read_sheets(source("a", book))["S1"][0][0]


def test_a_format_counts_only_where_it_changes_the_meaning():
    meanings = {
        '0.00"%"': "5000 %",  # Only a bare % multiplies.
        "0.0%;[Red]-0.0%": "500000%",
        "[$€-407]#,##0.00": "5000 €",
        "[$₹-4009] 0": "5000 ₹",
        '"C$"0': "5000 C$",
        "[$$-409]#,##0.00": "5000",
        "[$USD] 0": "5000",
        r"_-* #,##0.00\ _€_-;\-* #,##0.00\ _€_-": "5000",  # A gap as wide as a euro sign.
        '#,##0,"K"': "5000",  # Shown as 5K.
        '0"k"': "5000 k",  # Shown as 5000k.
        "#,##0,;(#,##0,)": "#SCALED!",  # Shown as 5.
        "[Blue]000000;@": "005000",
        "0.00E+00": "5000",
    }
    book = xlsx([[Shown(5000, code) for code in meanings]])
    assert dict(zip(meanings, read_sheets(source("a", book))["S1"][0], strict=True)) == meanings


def test_an_amount_that_is_shown_in_thousands_is_refused():
    with pytest.raises(Refused, match="line 2, amount: this cell's format shows thousands"):
        read(xlsx([HEADER, [*FIRST[:3], Shown(5000, "#,##0,"), FIRST[4]]]))


def test_a_number_that_is_too_large_for_its_date_format_does_not_spoil_an_old_workbook():
    assert only_cell(xls([[Shown(5_000_000, "m/d/yy")]], shown_as=14)) == "5000000"


def ods_with(cell, styles=""):
    """A workbook of this one cell. Its style "c" shows numbers in the style "n"."""
    archive = zipfile.ZipFile(io.BytesIO(ods([[1]])))
    parts = {name: archive.read(name).decode() for name in archive.namelist()}
    styles += '<style:style style:name="c" style:family="table-cell" style:data-style-name="n"/>'
    parts["content.xml"] = (
        parts["content.xml"]
        .replace('<table:table-cell office:value-type="float" office:value="1"/>', cell)
        .replace("</office:automatic-styles>", f"{styles}</office:automatic-styles>")
    )
    return zipped(parts)


def style(kind, body, name="n"):
    return f'<number:{kind}-style style:name="{name}">{body}</number:{kind}-style>'


def shown_by_another(condition):
    return f'<style:map style:condition="value(){condition}" style:apply-style-name="p"/>'


FIGURE = '<number:number number:min-integer-digits="1"/>'
PADDED = style("number", '<number:number number:min-integer-digits="6"/>', "p")
EUROS = style("currency", f"{FIGURE}<number:currency-symbol>€</number:currency-symbol>", "p")


@pytest.mark.parametrize(
    ("meaning", "styles"),
    [
        ("5000 kW", style("number", f"{FIGURE}<number:text> kW</number:text>")),
        ("500000%", style("percentage", f"{FIGURE}<number:text>%</number:text>")),
        ("#SCALED!", style("number", '<number:number number:display-factor="1000"/>')),
        ("5000 €", EUROS + style("currency", FIGURE + shown_by_another("&gt;=0"))),
        ("005000", PADDED + style("text", shown_by_another("&lt;=1.7976931348623157E+308"))),
    ],
    ids=["unit", "percentage", "thousands", "currency", "id"],
)
def test_opendocument_styles_mean_what_formats_do(meaning, styles):
    cell = '<table:table-cell table:style-name="c" office:value-type="float" office:value="5000"/>'
    assert only_cell(ods_with(cell, styles)) == meaning


@pytest.mark.parametrize(("result", "meaning"), [("<text:p/>", ""), ("", "#FORMULA!")])
def test_an_opendocument_formula_may_have_an_empty_result(result, meaning):
    cell = f'<table:table-cell table:formula="of:=T(1)">{result}</table:table-cell>'
    assert only_cell(ods_with(cell)) == meaning
