"""Forecasts and their levels, on invented sales whose true demand is known."""

import dataclasses
import datetime

import numpy as np
import pytest

from jrd import InputError, Instance, purchase_orders, read_item_table
from jrd.planning.forecasts.demand import Constant
from jrd.planning.forecasts.forecast import Forecaster, demand_of
from jrd.planning.forecasts.notes import remarks_on
from jrd.tables.history import Entries, History

pytestmark = pytest.mark.filterwarnings("error")

FIRST = datetime.date(2024, 1, 1)  # a Monday
SERVICES = np.array([0.9, 0.95, 0.99])
DAYS = {"day": 1, "week": 7, "14 days": 14, "quarter": 91.25, "year": 365}


def history_of(sales, period="week", out=None):
    """``sales`` and ``out`` are by period and item."""
    sales = np.asarray(sales, float).reshape(len(sales), -1)
    if period == "month":
        edges = (np.datetime64(FIRST, "M") + np.arange(len(sales) + 1)).astype("datetime64[D]")
        days, dates = np.diff(edges).astype(float), edges[:-1]
    else:
        days = np.full(len(sales), float(DAYS[period]))
        dates = np.datetime64(FIRST) + (np.cumsum(days) - days).astype(int)
    at, item = np.nonzero(sales)
    found = History(
        period=period, days=days, dates=dates, items=sales.shape[1],
        item=item, at=at, quantity=sales[at, item],
    )  # fmt: skip
    if out is None:
        return found
    at, item = np.nonzero(out)
    return dataclasses.replace(found, out_of_stock=Entries(item, at, 1.0 * out[at, item]))


def items_of(count, **fields):
    costs = {"major_cost": 1, "order_cost": 1, "warehouse_holding_cost": 1}
    terms = {"service_level": 0.95, "demand_sd": 10} | fields
    return Instance(demand=np.full(count, 365.0), **costs, **terms)


def forecast_of(sales, period="week", out=None, **arguments):
    history = history_of(sales, period, out)
    return demand_of(items_of(history.items), history, **arguments)


def lumpy(random, shape):
    return (random.random(shape) < 0.15) * random.integers(1, 30, shape)


def mixed(random, periods, items=24):
    """Fast and slow movers, with launches, ends, returns, fractions and stock-outs."""
    wave = 1 + 0.5 * np.sin(np.arange(periods) / 5)[:, None]
    sales = random.poisson(wave * np.geomspace(0.03, 60, items)).astype(float)
    sales[: periods // 2, 3::5] = 0
    sales[periods * 2 // 3 :, 2::7] = 0
    sales[random.random(sales.shape) < 0.02] *= -1
    sales[-1, -1] += 0.5
    return sales, random.choice([0, 0.4, 1], sales.shape, p=[0.9, 0.03, 0.07])


PERIODS = [("day", 400), ("week", 112), ("month", 27), ("14 days", 30), ("quarter", 9), ("year", 4)]


@pytest.mark.parametrize(("period", "count"), PERIODS)
def test_deleting_later_sales_changes_no_answer(period, count):
    random = np.random.default_rng(0)
    sales, out = mixed(random, count)
    whole, items = history_of(sales, period, out), items_of(24)
    full, days = demand_of(items, whole, start=0), random.integers(1, 500, 24)
    year = round(whole.per_year)
    for known in {1, 2, 15, 27, 28, year - 2, year - 1, year, year + 1, 2 * year, count - 1}:
        if 0 < known < count:
            day = round(whole.days[: known + 1].sum()) - 1  # the last on which no more is known
            cut = demand_of(items, whole.part(0, known), start=0)
            assert np.array_equal(cut.expected(day, days), full.expected(day, days))
            levels = full.levels(day, days, SERVICES)
            assert np.array_equal(cut.levels(day, days, SERVICES), levels)
            assert np.isfinite(levels).all()
            assert (np.diff(levels, axis=0, prepend=0) >= 0).all()


@pytest.mark.parametrize(("period", "count"), PERIODS[:3])
def test_a_group_gets_the_answers_of_the_whole_table_in_any_order(period, count):
    sales, out = mixed(np.random.default_rng(1), count)
    history, at, days = history_of(sales, period, out), np.array([20, 3, 11]), np.full(24, 17)
    whole = demand_of(items_of(24), history)
    group = demand_of(items_of(3), Forecaster(history), positions=at)
    wanted = {day: whole.level(day, days)[at] for day in (-200, -3, 0, 40)}
    for day in (40, -200, 0, -3):
        assert group.level(day, days[at]) == pytest.approx(wanted[day])


@pytest.mark.parametrize("weeks", [52, 110])
@pytest.mark.parametrize(
    "draw",
    [lambda r, shape: r.normal(100, 20, shape), lambda r, shape: r.poisson(6, shape), lumpy],
    ids=["normal", "poisson", "lumpy"],
)
def test_levels_keep_their_service_on_steady_demand(draw, weeks):
    random = np.random.default_rng(2)
    levels = forecast_of(draw(random, (weeks, 300))).levels(0, np.full(300, 21), SERVICES)
    future = draw(random, (2000, 3)).sum(axis=1)
    kept = (future <= levels[:, :, None]).mean(axis=(1, 2))
    assert (np.abs(kept - SERVICES) < [0.05, 0.025, 0.01]).all()
    # Not knowing the true distribution costs some stock.
    assert np.median(levels[1]) < 1.2 * np.quantile(future, 0.95)


@pytest.mark.parametrize("weeks", [5, 30])
def test_one_item_alone_keeps_its_service(weeks):
    random = np.random.default_rng(3)
    levels = [
        forecast_of(random.normal(100, 20, weeks)).level(0, np.array([10])) for _ in range(60)
    ]
    future = random.normal(100 * 10 / 7, 20 * (10 / 7) ** 0.5, 2000)
    assert (future <= np.array(levels)).mean() == pytest.approx(0.95, abs=0.03)


@pytest.mark.parametrize(("period", "count"), [("day", 500), ("week", 60), ("month", 30)])
def test_constant_sales_need_next_to_no_safety_stock(period, count):
    days = history_of(np.ones(count), period).days
    demand = forecast_of(days[:, None] * [10, 0.35], period)
    assert demand.level(0, np.array([10, 10])) == pytest.approx([100, 3.5], rel=0.01)


def test_a_new_item_counts_from_its_first_sale_and_a_slow_one_does_not():
    sales = np.random.default_rng(4).poisson(70, (40, 6))
    sales[:-3, 0] = 0
    assert forecast_of(sales).expected(0, 7)[0] == pytest.approx(sales[-3:, 0].mean(), rel=0.05)
    slow = lumpy(np.random.default_rng(4), (40, 50))
    slow[:, 0] = [0] * 39 + [20]
    assert forecast_of(slow).expected(0, 7)[0] == pytest.approx(20 * 0.15, rel=0.3)


def test_an_item_that_has_not_sold_gets_no_stock():
    demand = forecast_of([[5, 0, -2]] * 9)
    assert demand.levels(0, np.full(3, 14), SERVICES)[:, 1:].tolist() == [[0, 0]] * 3


@pytest.mark.parametrize(("period", "count"), [("day", 140), ("week", 70)])
def test_periods_out_of_stock_are_no_evidence(period, count):
    sales = np.random.default_rng(5).poisson(50, (count, 5))
    out = np.zeros(sales.shape)
    out[-count // 3 :, 0] = 1
    days = np.full(5, 14)
    found = [forecast_of(np.where(out, sold, sales), period, out) for sold in (0, 7)]
    assert np.array_equal(found[0].level(0, days), found[1].level(0, days))
    assert found[0].expected(0, 14)[0] == pytest.approx(50 * 14 / DAYS[period], rel=0.08)


@pytest.mark.parametrize("items", [1, 30])
def test_an_item_that_has_stopped_selling_fades(items):
    sales = np.random.default_rng(6).poisson(70, (130, items))
    sales[60:, 0] = 0
    demand = forecast_of(sales, start=60 * 7)
    before, quarter, year = (demand.level(7 * w, np.full(items, 21))[0] for w in (0, 13, 52))
    assert quarter < before / 3
    assert year == 0


@pytest.mark.parametrize("weeks", [52, 104])
@pytest.mark.parametrize("growth", [0.5, -0.5])
def test_growth_is_not_taken_for_a_season(growth, weeks):
    mean = 100 * np.exp(growth * np.arange(weeks + 1) / 52)
    sales = np.random.default_rng(7).poisson(mean[:-1, None], (weeks, 20))
    assert forecast_of(sales).expected(0, 7).mean() == pytest.approx(mean[-1], rel=0.08)


@pytest.mark.parametrize("weeks", [52, 98])
def test_seasons_follow_the_calendar_long_after_the_history(weeks):
    peak = np.where(np.isin(np.arange(weeks) % 52, range(47, 51)), 4, 1)
    sales = np.random.default_rng(8).poisson(50 * peak[:, None], (weeks, 12))
    for year in (2025, 2026, 2040):
        demand = forecast_of(sales, start=datetime.date(year, 12, 1))
        assert demand.expected(0, 14).mean() == pytest.approx(400, rel=0.1)
        assert demand.expected(100, 14).mean() == pytest.approx(100, rel=0.1)


def test_an_item_keeps_a_season_of_its_own():
    wave = 1 + 0.8 * np.sin(2 * np.pi * np.arange(170) / 52)
    mean = np.full((170, 10), 80.0)
    mean[:, 0] *= wave
    demand = forecast_of(np.random.default_rng(9).poisson(mean[:156]))
    assert demand.expected(84, 14) == pytest.approx(mean[168:].sum(axis=0), rel=0.15)


@pytest.mark.parametrize("season", [range(45, 51), range(20, 36)])
def test_an_item_that_sells_only_in_its_season_is_foreseen_in_the_third(season):
    mean = np.full((170, 10), 40)
    mean[:, 0] = 60 * np.isin(np.arange(170) % 52, season)
    history = history_of(np.random.default_rng(13).poisson(mean))
    demand, days = demand_of(items_of(10), history, start=7 * (104 + season[0])), np.full(10, 28)
    assert demand.expected(0, 28)[0] == pytest.approx(240, rel=0.2)
    assert demand.level(0, days)[0] > 240
    assert demand.level(-70, days)[0] < 30
    (note,) = remarks_on(history, list("abcdefghij"), start=7 * (52 + season[0])).notes
    assert "from this time last year: 'a'." in note


def test_weekdays_and_closed_days():
    week = np.array([[10, 10, 10, 10, 20, 40, 0], [30, 10, 10, 10, 10, 10, 0]]).T
    demand = forecast_of(np.random.default_rng(10).poisson(np.tile(week, (21, 1))[:143]), "day")
    by_day = np.array([demand.expected(day, 1) for day in range(7)])
    assert by_day == pytest.approx(np.roll(week, -143, axis=0), rel=0.2, abs=0.5)
    assert demand.expected(0, 7) == pytest.approx(by_day.sum(axis=0))


def test_a_cover_within_a_period_has_the_variance_of_its_days():
    random = np.random.default_rng(11)
    days = history_of(np.ones(36), "month").days
    demand = forecast_of(random.poisson(10 * days[:, None], (36, 100)), "month")
    wanted = np.quantile(random.poisson(70, 5000), 0.95)
    assert demand.level(0, np.full(100, 7)).mean() == pytest.approx(wanted, rel=0.03)


def test_what_the_user_gave_stands():
    history, items, days = history_of([70.0] * 20), items_of(1), np.array([365])
    assert demand_of(items, history, fitted=()) == Constant(items)
    assert demand_of(items, history, "constant") == Constant(items)
    own_deviation = demand_of(items, history, fitted=("demand",))
    assert own_deviation.level(0, days) == pytest.approx(3650 + 1.644854 * 10)
    with pytest.raises(InputError, match="one of auto, constant"):
        demand_of(items, history, "arima")


@pytest.mark.parametrize("service", [None, 0.0])
def test_without_a_service_level_the_level_is_the_forecast(service):
    history = history_of(np.random.default_rng(12).poisson(9, 30))
    demand = demand_of(items_of(1, service_level=service), history)
    assert demand.level(0, np.array([10])) == demand.expected(0, 10)


def test_remarks_name_a_stale_history_a_short_one_and_new_items():
    sales = np.ones((52, 2))
    sales[:50, 1] = 0
    year, names = history_of(sales), ["old", "new"]
    assert remarks_on(year, names, "constant") == ([], [])
    (stale,), (new,) = remarks_on(year, names, start=datetime.date(2026, 6, 1))
    assert "ends on 2024-12-29, 17 months before" in stale
    assert "'new'" in new
    assert "'old'" not in new
    (short,) = remarks_on(year, names, start=7 * 30).notes
    assert "210 days of sales" in short
    assert "too short for seasons" in short


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_orders_of_a_new_item_one_that_was_out_of_stock_and_a_discontinued_one(tmp_path):
    items, sales = tmp_path / "items.csv", tmp_path / "sales.csv"
    items.write_text(
        "SKU,Unit cost,Lead time (days),On hand,Status,Days out of stock\n"
        "STEADY,10,14,0,Active,0\nNEW,10,14,0,Active,0\n"
        "DEAD,10,14,0,Discontinued,0\nWASOUT,10,14,0,Active,182\n"
    )
    weeks = {"STEADY": range(52), "NEW": range(44, 52), "DEAD": range(26)}
    weeks["WASOUT"] = [*range(20), *range(46, 52)]
    lines = [
        f"{FIRST + datetime.timedelta(weeks=week)},{name},{63 + 7 * (week % 3)}"
        for name, sold in weeks.items()
        for week in sold
    ]
    sales.write_text("\n".join(["Date,SKU,Quantity", *lines]))
    costs = {"major_cost": 20, "order_cost": 1, "holding_rate": "25%"}
    table = read_item_table(items, history=sales, service_level="95%", **costs)
    found = purchase_orders(table, start="2024-12-30", cycle="1w", max_k=1, horizon="1d")
    (order,) = found.answer["orders"]
    quantities = {line["item"]: line["quantity"] for line in order["lines"]}
    assert quantities == pytest.approx(dict.fromkeys(["STEADY", "NEW", "WASOUT"], 227), abs=5)


@pytest.mark.parametrize(("period", "count"), [("day", 400), ("week", 104), ("month", 36)])
def test_a_large_return_neither_wipes_out_the_forecast_nor_raises_the_level(period, count):
    sales = np.random.default_rng(0).poisson(20, (count, 3))
    returned = sales.copy()
    returned[-10, 0] = -10 * count
    plain, found = (forecast_of(one, period) for one in (sales, returned))
    days = np.full(3, 28)
    assert found.expected(0, days) == pytest.approx(plain.expected(0, days), rel=0.3)
    assert found.level(0, days) == pytest.approx(plain.level(0, days), rel=0.3)


def test_a_very_large_sale_that_was_cancelled_later_is_named():
    sales = np.full((60, 3), 20)
    sales[50:52, 0], sales[50, 1] = (500, -480), -15
    (note,) = remarks_on(history_of(sales), ["cancelled", "returned", "plain"]).notes
    assert note.startswith("A very large return in the last year: 'cancelled'.")


@pytest.mark.parametrize("period", ["week", "month"])
@pytest.mark.parametrize("count", [2, 3, 4, 6])
def test_a_history_of_a_few_periods_keeps_its_service(period, count):
    random, days = np.random.default_rng(0), 21 if period == "week" else 91
    daily = random.lognormal(3, 1, 300) / (days / 3)
    lengths = history_of(np.ones(count), period).days
    level = forecast_of(random.poisson(daily * lengths[:, None]), period).level(
        0, np.full(300, days)
    )
    assert 0.92 <= np.mean(random.poisson(daily * days, (50, 300)) <= np.ceil(level)) <= 0.985


def test_a_start_before_the_history_is_warned_of():
    history, early = history_of(np.full(60, 20)), datetime.date(2020, 1, 6)
    (warning,) = remarks_on(history, ["a"], start=early).warnings
    assert "follow its constant mean" in warning
    assert not remarks_on(history, ["a"], "constant", early).warnings
