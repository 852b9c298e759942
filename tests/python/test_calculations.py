import csv
import decimal
import io
from datetime import date
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from django.core.management import CommandError

import tariffdesk
from tests.helpers import run

AS_OF = "2026-05-12"


def as_text(frame):
    """The rows as a CSV file would give them."""
    return list(csv.DictReader(io.StringIO(frame.to_csv(index=False))))


def printed(*command):
    return list(csv.DictReader(io.StringIO(run(*command, "--format", "csv")[0])))


@pytest.fixture
def bids():
    """A bid for 5 MW of B to A at 50, and an offer of 4 MW of TCR 101 at 60."""
    return pd.DataFrame(
        {
            "Bid ID": [1, 2],
            "Source": ["B", "A"],
            "Sink": ["A", "B"],
            "Class": "ON",
            "Type": ["BUY", "SELL"],
            "Period": "Jun_26",
            "TCR ID": [None, 101],
            "Bid Curve[1](MW)": [5, 4],
            "Bid Curve[1]($/MW)": [50, 60],
            "Bid Curve[2](MW)": np.nan,
            "Bid Curve[2]($/MW)": np.nan,
        }
    )


@pytest.mark.parametrize("read", [str, pd.read_csv], ids=["path", "frame"])
@pytest.mark.parametrize(
    ("name", "eis", "as_of", "settled"),
    [("caiso", None, "2022-06-15", "2022-06-08"), ("spp", "spp-real-time", "2022-04-01", None)],
)
def test_the_example_portfolios_on_real_prices(shared, name, eis, as_of, settled, read):
    data, examples = shared / "data", shared / "examples/tcr-credit"
    prices = tariffdesk.read_prices(data / f"{name}-day-ahead", eis=eis and data / eis)
    tcrs = read(examples / f"{name}-tcrs.csv")
    result = tariffdesk.assess(prices, tcrs, as_of=as_of, settled_through=settled)
    for part, found in (("customers", result.customers), ("tcrs", result.tcrs)):
        wanted = pd.read_csv(examples / f"{name}-expected-{part}.csv", dtype=str)
        assert as_text(found[wanted.columns].sort_values(wanted.columns[0])) == as_text(wanted)


def test_a_portfolio_by_hand(prices, tcrs):
    result = tariffdesk.assess(prices, tcrs, as_of=AS_OF)
    assert list(result.tcrs.tcr_id) == ["007", "NA"]
    assert list(result.tcrs.etcre_hold) == [3520, -14080]
    assert repr(result.customers.portfolio_requirement[0]) == "Decimal('11560.00')"
    assert result.months.values.tolist() == [["C", "2026-06", date(2026, 6, 1), Decimal(-10560)]]
    assert result.items.empty and "requirement" in result.items.columns


def test_a_bid_needs_its_price_and_its_loss_and_an_offer_what_it_gives_up(prices, tcrs, bids):
    result = tariffdesk.assess(prices, tcrs.assign(tcr_id=[101, 102]), AS_OF, submission=bids)
    assert list(result.items.bid_id) == ["1", "2"]
    assert list(result.items.requirement) == [5 * (50 + 704), 4 * (352 + 100 - 60)]
    assert result.submission.requirement[0] == 3770 + 1568


def test_each_table_is_what_the_command_prints(prices, price_folder, tcrs, bids, tmp_path):
    files = {"tcrs": tmp_path / "tcrs.csv", "submission": tmp_path / "bids.csv"}
    tcrs.assign(tcr_id=[101, 102]).to_csv(files["tcrs"], index=False)
    bids.convert_dtypes().to_csv(files["submission"], index=False)
    result = tariffdesk.assess(prices, as_of=AS_OF, **files)
    line = ["assess", "--prices", price_folder, "--as-of", AS_OF]
    line += ["--tcrs", files["tcrs"], "--submission", files["submission"]]
    for part in ("customers", "tcrs", "months", "submission", "items"):
        assert as_text(getattr(result, part)) == printed(*line, "--show", part)


def test_the_reports_rows_and_notes_are_the_commands(db, prices, price_folder):
    run("load", "prices", price_folder)
    for frame, options in (
        (
            tariffdesk.reference_prices(prices, AS_OF, "Jun_26", "ON"),
            f"reference-prices --as-of {AS_OF} --period Jun_26 --class ON",
        ),
        (
            tariffdesk.backtest(prices, "2025-05-01", "2025-06-30"),
            "backtest --from 2025-05-01 --to 2025-06-30",
        ),
    ):
        assert as_text(frame) == printed("report", *options.split())
        assert frame.attrs["notes"] == run("report", *options.split())[1].splitlines()


HELD_AS = {
    "ids in the index": lambda frame: frame.set_index("tcr_id"),
    "ids in the index and a column": lambda frame: frame.set_index("tcr_id", drop=False),
    "two levels of index": lambda frame: frame.set_index(["customer", "tcr_id"]),
    "a repeated index": lambda frame: frame.set_axis([7, 7]),
    "nullable types": lambda frame: frame.convert_dtypes(),
    "Arrow types": lambda frame: frame.convert_dtypes(dtype_backend="pyarrow"),
    "objects": lambda frame: frame.astype(object),
    "categories": lambda frame: frame.astype("category"),
    "decimals": lambda frame: frame.assign(clearing_price=[Decimal("1E+2"), pd.NaT]),
    "binary noise": lambda frame: frame.assign(mw=[10.000000000000002, 19.999999999999996]),
    "Timestamps": lambda frame: frame.assign(period=pd.Timestamp("2026-06-01", tz="US/Central")),
    "Periods": lambda frame: frame.assign(period=pd.Period("2026-06")),
    "an empty row": lambda frame: frame.reindex([0, 5, 1]),
    "remarks": lambda frame: frame.assign(remark=['a, "b"\nc', "🙂; x|y"]),
}


@pytest.mark.parametrize("way", HELD_AS)
def test_a_frame_means_the_same_however_it_is_held(prices, tcrs, way):
    frame = HELD_AS[way](tcrs)
    untouched = frame.copy()
    result = tariffdesk.assess(prices, frame, AS_OF)
    assert list(result.tcrs.tcr_id) == ["007", "NA"]
    assert result.customers.portfolio_requirement[0] == 11560
    pd.testing.assert_frame_equal(frame, untouched)


def test_long_ids_and_narrow_floats_keep_their_digits(prices, tcrs):
    frame = tcrs.assign(tcr_id=[123456789012345.0, 7.0], mw=np.float32([40.3, 0.1]))
    found = tariffdesk.assess(prices, frame, AS_OF).tcrs
    assert list(found.tcr_id) == ["123456789012345", "7"]
    assert list(found.mw) == [Decimal("40.3"), Decimal("0.1")]


@pytest.mark.parametrize(
    "day", [date(2026, 6, 16), pd.Timestamp("2026-06-16"), np.datetime64("2026-06-16"), "6/16/2026"]
)
def test_settled_through_the_day_before_leaves_half_of_junes_cost(prices, tcrs, day):
    assert tariffdesk.assess(prices, tcrs, day).customers.acquisition_cost[0] == 500


def test_a_policy_setting_applies(prices, tcrs):
    result = tariffdesk.assess(prices, tcrs, AS_OF, policy={"minimum_per_mwh": 2.5})
    assert result.customers.portfolio_requirement[0] == Decimal("2.5") * 30 * 352


def test_a_notebooks_own_decimal_precision_changes_no_cent(prices, tcrs):
    with decimal.localcontext(prec=3):
        result = tariffdesk.assess(prices, tcrs, AS_OF)
        assert decimal.getcontext().prec == 3
    assert result.customers.portfolio_requirement[0] == 11560


def test_a_frame_may_have_the_habits_of_a_file(prices, tcrs):
    odd = pd.concat([tcrs, pd.DataFrame([{"tcr_id": "Total", "mw": 30.0}])])
    odd = odd.rename(columns={"mw": "TCR MW", "class": "TOU"})
    assert tariffdesk.assess(prices, odd, AS_OF).tcrs.equals(
        tariffdesk.assess(prices, tcrs, AS_OF).tcrs
    )
    with pytest.raises(tariffdesk.Refused, match="only obligations"):
        tariffdesk.assess(prices, tcrs.assign(Product="Option"), AS_OF)


def test_notes_are_kept_for_the_reader(prices, tcrs):
    result = tariffdesk.assess(prices, tcrs.assign(desk="x"), "2026-07-01")
    assert result.notes == result.tcrs.attrs["notes"]
    assert result.notes == [
        'Warning: tcrs DataFrame: 1 column not read: "desk".',
        "2 TCRs fully settled, so left out: 007 and NA.",
    ]
    assert result.tcrs.empty and result.months.empty


def test_no_tcrs_give_no_rows(prices, tcrs):
    result = tariffdesk.assess(prices, tcrs.iloc[:0], AS_OF)
    assert result.customers.empty and "reference_price" in result.tcrs.columns


@pytest.mark.parametrize(
    ("columns", "arguments", "flags"),
    [
        ({"sink": ["b", "A"], "mw": [1, 0.05]}, {}, []),
        ({"period": "Jul_26"}, {}, []),
        ({}, {"settled_through": "2026-06-01"}, ["--settled-through", "2026-06-01"]),
        ({}, {"settled_through": "soon"}, ["--settled-through", "soon"]),
        ({}, {"policy": {"netting_share": 2}}, ["--set", "netting_share=2"]),
        ({}, {"policy": {"stress_metod": "pooled"}}, ["--set", "stress_metod=pooled"]),
        ({}, {"submission": "absent.csv"}, ["--submission", "absent.csv"]),
    ],
)
def test_a_refusal_has_the_commands_message(
    price_folder, tcrs, tmp_path, columns, arguments, flags
):
    tcrs.assign(**columns).to_csv(file := tmp_path / "tcrs.csv", index=False)
    with pytest.raises(CommandError) as error:
        run("assess", "--prices", price_folder, "--tcrs", file, "--as-of", AS_OF, *flags)
    with pytest.raises(tariffdesk.Refused) as refusal:
        tariffdesk.assess(price_folder, file, AS_OF, **arguments)
    assert str(refusal.value) == str(error.value).strip()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda frame: frame.assign(mw=[1, np.nan]), "tcrs DataFrame line 3, mw: is empty"),
        (lambda frame: frame.assign(mw=[np.inf, 1]), 'line 2, mw: found "inf"'),
        (lambda frame: frame.assign(mw=[[1, 2], 1]), "line 2, mw: found"),
        (lambda frame: frame.drop(columns="sink"), "no column sink"),
        (lambda frame: pd.concat([frame, frame.mw], axis=1), "are the same column"),
        (lambda frame: pd.DataFrame(), "tcrs DataFrame: the file is empty"),
        (lambda frame: frame.to_dict(), "tcrs: expected a path or a DataFrame, not dict"),
    ],
)
def test_a_bad_frame_is_refused_with_its_place(prices, tcrs, change, message):
    with pytest.raises(tariffdesk.Refused, match=message):
        tariffdesk.assess(prices, change(tcrs), AS_OF)


def test_reference_prices_of_chosen_paths(prices):
    paths = pd.DataFrame({"source": ["B"], "sink": ["A"]})
    found = tariffdesk.reference_prices(prices, AS_OF, "June 2026", "on-peak", paths=paths)
    assert found.values.tolist() == [["B", "A", "ON", Decimal(-2), Decimal(-704), "N", "N"]]
    again = tariffdesk.reference_prices(prices, AS_OF, "Jun_26", "ON", paths=found)
    assert again.equals(found)
    assert tariffdesk.reference_prices(prices, AS_OF, "Jun_26", "ON", paths=paths[:0]).empty


def test_a_backtest_by_hand(prices):
    """June 2025 has 21 weekdays: 336 on-peak hours, and 384 off-peak."""
    paths = pd.DataFrame({"source": ["B"], "sink": ["A"]})
    found = tariffdesk.backtest(prices, "2025-05-01", "2025-06-30", paths=paths)
    assert found.model_margin.isna().all()  # The newest price is eleven months old.
    assert found.loc[:, :"breach"].values.tolist() == [
        ["B", "A", "Jun_25", "OFF", -768, -384, "no"],
        ["B", "A", "Jun_25", "ON", -672, -336, "no"],
    ]
    assert found.attrs["notes"][0] == "2 cases, 2 skipped as unpriced."


def test_a_backtest_with_no_case_is_refused(prices):
    with pytest.raises(tariffdesk.Refused, match="no case to test: 4 skipped"):
        tariffdesk.backtest(prices, "2025-07-01", "2025-07-31")


def test_categories_keep_their_own_type_and_a_column_of_lists_is_left_out(prices, tcrs):
    odd = tcrs.assign(
        mw=pd.Series([10.1, 20], dtype="float32").astype("category"),
        clearing_price=tcrs.clearing_price.astype("category"),
        tags=pd.Series([[1], [2]], dtype=pd.ArrowDtype(pa.list_(pa.int64()))),
    )
    holds = tariffdesk.assess(prices, odd, AS_OF).tcrs.etcre_hold
    assert list(holds) == [Decimal("3555.20"), -14080]


def test_text_may_be_bytes_and_a_narrow_column_sparse(prices, tcrs):
    odd = tcrs.assign(tcr_id=[b"T1", b"T2"], mw=pd.arrays.SparseArray(np.float32([10.1, 20])))
    valued = tariffdesk.assess(prices, odd, AS_OF).tcrs
    assert list(valued.tcr_id) == ["T1", "T2"]
    assert list(valued.etcre_hold) == [Decimal("3555.20"), -14080]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("", "the path is empty"),
        ("~no-such-user/tcrs.csv", "no such home folder"),
        ({"a": 1}, "not dict"),
        (pd.DataFrame({"tcr_id": ["\udc80"]}, dtype=object), "is not text"),
        (pd.DataFrame({"tcr_id": [b"\x80"]}), "is not text"),
    ],
    ids=["empty", "home", "dictionary", "undecoded", "bytes"],
)
def test_what_cannot_be_a_table_is_refused_with_its_cause(prices, tcrs, table, cause):
    for arguments in ((prices, table), (table, tcrs)):
        with pytest.raises(tariffdesk.Refused, match=cause):
            tariffdesk.assess(*arguments, AS_OF)
