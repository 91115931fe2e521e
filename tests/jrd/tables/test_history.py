"""Demand and its deviation from lines of sales, and from one column a period."""

import datetime

import numpy as np
import pandas as pd
import pytest

from jrd import InputError, read_item_table

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")  # they are in table.warnings too

ITEMS = "Item,Order cost,Holding cost\nBolt,10,2\nNut,10,1\n"
START = datetime.date(2026, 1, 1)
#: 100 days, of which about half have no sale. The first and the last have one.
SOLD = np.random.default_rng(0).poisson([[0.8], [0.5]], (2, 100)) + np.isin(np.arange(100), [0, 99])


def lines(spell=str, head="Item,Date,Quantity\n"):
    return head + "".join(
        f'{name},"{spell(START + datetime.timedelta(int(day)))}",{sold[day]}\n'
        for name, sold in zip(("Bolt", "Nut"), SOLD, strict=True)
        for day in np.flatnonzero(sold)
    )


@pytest.fixture
def table(tmp_path):
    def read(history=None, items=ITEMS, **arguments):
        (tmp_path / "items.csv").write_text(items, "utf-8")
        if isinstance(history, str):
            (tmp_path / "sales.csv").write_text(history, "utf-8")
            history = tmp_path / "sales.csv"
        return read_item_table(tmp_path / "items.csv", history=history, major_cost=1, **arguments)

    return read


@pytest.mark.parametrize(
    "form",
    [
        *(
            "%Y-%m-%d",
            "%Y-%m-%dT23:59:00+05:30",
            "%Y/%m/%d",
            "%Y%m%d",
            "%d/%m/%Y",
            "%m/%d/%Y 1:05 PM",
        ),
        *("%d.%m.%y", "%y-%m-%d", "%d-%b-%y", "%B %d, %Y", "%a, %d %b %Y"),
    ],
)
def test_the_usual_dates_give_the_same_demand_and_deviation(table, form):
    found = table(lines(lambda day: day.strftime(form)))
    weeks = SOLD[:, :98].reshape(2, 14, 7).sum(axis=2)
    assert np.array_equal(found.history.sales(), SOLD)
    assert found.instance().demand == pytest.approx(SOLD.mean(axis=1) * 365)
    assert found.instance().demand_sd == pytest.approx(weeks.std(axis=1, ddof=1) * (365 / 7) ** 0.5)
    assert "partial last week (2 days)" in "\n".join(found.account)


def test_a_dataframe_with_timestamps(table):
    frame = pd.DataFrame(
        [row.split(",") for row in lines().replace('"', "").split()[1:]],
        columns=["sku", "date", "qty"],
    )
    frame = frame.assign(date=pd.to_datetime(frame.date), qty=frame.qty.astype(int))
    assert np.array_equal(table(frame).history.sales(), SOLD)


def test_an_ambiguous_day_and_month_are_refused(table):
    history = "Item,Date,Qty\nBolt,01/02/2026,5\nBolt,03/02/2026,5\n"
    with pytest.raises(InputError, match=r"2026-02-01 \(date_order='dmy'\) or 2026-01-02"):
        table(history)
    assert [len(table(history, date_order=order).history) for order in ("dmy", "mdy")] == [3, 60]


@pytest.mark.parametrize(
    ("dates", "period", "per_year"),
    [
        (("2026-01", "2026-02", "2026-04"), "month", 12),
        (("31/01/2026", "28/02/2026", "30/04/2026"), "month", 12),
        (("janv. 2026", "févr. 2026", "avr. 2026"), "month", 12),
        (("2026-01-05", "2026-01-12", "2026-01-26"), "week", 365 / 7),
        (("2026-W01", "2026-W02", "2026-W04"), "week", 365 / 7),
        (("Q1 2026", "Q2 2026", "Q4 2026"), "quarter", 4),
    ],
)
def test_a_line_may_stand_for_a_whole_period(table, dates, period, per_year):
    found = table("Item,Period,Sold\n" + "".join(f"Bolt,{date},40\n" for date in dates))
    assert (found.history.period, list(found.history.sales()[0])) == (period, [40, 40, 0, 40])
    assert found.columns["demand"][0] == pytest.approx(30 * per_year)
    assert found.columns["demand_sd"][0] == pytest.approx(20 * per_year**0.5)


def test_by_the_month_a_partial_last_one_is_left_out(table):
    found = table(lines(), history_period="month")
    assert found.columns["demand"] == pytest.approx(SOLD[:, :90].sum(axis=1) * 4)
    assert "10 days from 2026-04-01: a partial month" in "\n".join(found.account)


def test_a_span_that_is_given_counts_its_quiet_days(table):
    found = table(lines(), history_from="2026-01-11", history_to=datetime.date(2026, 4, 20))
    assert found.columns["demand"] == pytest.approx(SOLD[:, 10:].sum(axis=1) / 100 * 365)


def test_returns_cancellations_and_items_missing_on_either_side(table):
    history = """SKU,Date,Qty,Type
Bolt,2026-01-01,60,Sale
Bolt,2026-01-01,40,Sale
\uff42olt.,2026-03-02,-10,Sale
Bolt,2026-05-03,20,Credit note
Bolt,2026-07-04,999,Cancelled
Bolt,2026-08-04,999,Purchase
0007,2026-09-05,-1,Sale
Bolt,2026-10-01,,Sale
Gift card,2026-12-31,3,Sale
Total,,1000,
"""
    found = table(history, ITEMS + "7,1,1\n")
    assert list(found.instance().demand) == [70, 0, 0]
    told = "\n".join(found.account + found.warnings)
    for part in (
        "returns in 3 lines",
        "row 9: no quantity, so taken as 0",
        "left out 2 lines: cancelled",
        "not in the table of items: 'Gift card'",
        "no sales, so never ordered: 'Nut'",
        "more returns than sales, so never ordered: '7'",
    ):
        assert part in told


@pytest.mark.parametrize(
    ("history", "says"),
    [
        (lines() + "Bolt,2062-01-05,1\n", "history_to='2026-04-10'"),
        (lines() + "Bolt,soon,1\n", "'soon' is no date"),
        (lines() + "Bolt,2026-02-30,1\n", "'2026-02-30' is no date"),
        (
            "Item,Date,Qty\nBolt,13/01/2026,1\nBolt,14/01/2026,1\nBolt,01/15/2026,1\n",
            "order day/month/year",
        ),
        (lines().replace("Quantity", "Sales ($)"), "is money"),
        (lines().replace('",', '",-'), "mostly negative"),
        (lines().replace("Bolt", "B").replace("Nut", "N"), "none of its items"),
        (lines(lambda day: "spring").replace("Date", "When"), "history_columns={'date': 'NAME'}"),
        ("Item,Date,Qty\nBolt,2026-01-05,1\n", "too short"),
        ("Item,Date,Qty,UOM\nBolt,2026-01-05,1,box\nBolt,2026-02-08,1,each\n", "several units"),
    ],
    ids=lambda value: value[-20:],
)
def test_what_is_refused(table, history, says):
    with pytest.raises(InputError) as refusal:
        table(history)
    assert says in str(refusal.value)


def test_a_long_quiet_stretch_counts_and_is_pointed_out(table):
    found = table(lines() + "Bolt,2026-12-31,1\n")
    assert found.columns["demand"][0] == SOLD[0].sum() + 1
    assert "nothing was sold between 2026-04-10 and 2026-12-31" in found.warnings[0]


def test_a_history_overrides_a_column_unless_that_is_named(table):
    items = "Item,Demand,Order cost,Holding cost\nBolt,1200,10,2\nNut,600,10,1\n"
    assert table(lines(), items).fitted == ("demand", "demand_sd")
    named = table(lines(), items, columns={"demand": "Demand"})
    assert (named.fitted, named.instance().demand[0]) == (("demand_sd",), 1200)


def test_the_plan_can_be_fitted_on_a_part(table):
    found = table(lines())
    early = found.fitted_on(found.history.part(0, 30)).instance()
    assert early.demand == pytest.approx(SOLD[:, :30].mean(axis=1) * 365)
    assert early.demand_sd == pytest.approx(SOLD[:, :30].std(axis=1, ddof=1) * 365**0.5)
    assert np.array_equal(found.history.part(-5).sales(np.array([1])), SOLD[1:, -5:])


@pytest.mark.parametrize(
    ("headers", "per_year"),
    [
        ("Nov,Dec,Jan,Feb", 12),
        ("Sales Jan-26,Sales Feb-26,Sales Mar-26,Sales Apr-26", 12),
        ("2026-04,2026-03,2026-02,2026-01", 12),
        ("Januar,Februar,März,April", 12),
        ("demand_m1,demand_m2,demand_m3,demand_m4", 12),
        ("Week 1,Week 2,Week 3,Week 4", 365 / 7),
        ("2026-01-05,2026-01-12,2026-01-19,2026-01-26", 365 / 7),
        ("Q1 (000s),Q2 (000s),Q3 (000s),Q4 (000s)", 4000),
    ],
)
def test_one_column_a_period(table, headers, per_year):
    text = f"Item,{headers},Total demand,Order cost,Holding cost\nBolt,40,,40,40,120,10,2\n"
    found = table(items=text).instance()
    assert found.demand[0] == pytest.approx(30 * per_year)
    assert found.demand_sd[0] == pytest.approx(
        20 * per_year**0.5 * (1000**0.5 if per_year == 4000 else 1)
    )
    assert table(text).columns["demand"][0] == found.demand[0]


def test_period_columns_that_are_empty_low_or_unknown(table, jrd):
    row = ",Order cost,Holding cost\nBolt,100,100,100,9,,10,2\n"
    found = table(items="Item,Jan,Feb,Mar,Apr,May" + row)
    assert len(found.history) == 4
    assert "partial month, leave it out: columns={'demand': 'Jan..Mar'}" in found.warnings[0]
    whole = table(items="Item,Jan,Feb,Mar,Apr,May" + row, columns={"demand": "Jan..Mar"})
    assert whole.instance().demand[0] == 1200
    for headers in ("P1,P2,P3,P4,P5", "Jan,Mar,May,Jul,Sep"):
        result = jrd(f"Item,{headers}{row}")
        assert "are not known periods in a row" in result.err
        assert result.suggested().code == 0


def test_a_demand_column_holds_beside_period_columns(table):
    text = "Item,Demand,Jan,Feb,Mar,Order cost,Holding cost\nBolt,1000,90,110,100,10,2\n"
    found = table(items=text).instance()
    assert (found.demand[0], found.demand_sd[0]) == pytest.approx((1000, 10 * 12**0.5))
    assert table(items=text.replace("110", "?")).instance().demand_sd is None
