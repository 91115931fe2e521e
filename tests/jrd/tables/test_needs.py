"""A column that cannot be read stops a command whose answer it would change, and no other."""

import shlex

import pytest

from jrd import InputError, backtest, purchase_orders, read_item_table
from pipeline.cli import main
from tests import DATA

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")  # they are in table.warnings too

COSTS = {"major_cost": 20, "order_cost": 1, "holding_rate": "25%"}
USES = {
    "plan": lambda table: table.instance(),
    "backtest": lambda table: backtest(table, cycle="1w", max_k=1),
    "order": lambda table: purchase_orders(table, cycle="1w", max_k=1),
}


@pytest.fixture
def read(tmp_path):
    def table(header, cell, **arguments):
        text = f"SKU,Unit cost,Jan,Feb,Mar,{header}\nA,10,300,280,320,{cell}\n"
        (tmp_path / "items.csv").write_text(text, "utf-8")
        return read_item_table(tmp_path / "items.csv", **COSTS, **arguments)

    return table


def test_a_lead_time_without_a_unit_stops_an_order(capsys):
    flags = "--major-cost 20 --order-cost 1 --holding-rate 25% --cycle 1w --max-k 1"
    path = str(DATA / "pitfalls" / "bare-lead-time.csv")
    for more in ("", "--service-level 95%"):
        assert main(["order", path, *shlex.split(f"{flags} {more}")]) == 2
        message = capsys.readouterr().err
        assert "'60' has no unit" in message
    assert main(shlex.split(message.splitlines()[-1])[1:]) == 0
    assert "Nothing needs ordering" not in capsys.readouterr().out


@pytest.mark.parametrize(
    ("header", "cell", "arguments", "field", "stops"),
    [
        ("Lead time", "7", {}, "lead_time", "backtest order"),
        ("Lead time (days)", "TBD", {}, "lead_time", "backtest order"),
        ("Lead time (days),Leadtime (weeks)", "7,2", {}, "lead_time", "backtest order"),
        ("Lead time", "7", {"service_level": "95%"}, "lead_time", "plan backtest order"),
        ("Lead time,Service level", "7,95%", {}, "lead_time", "plan backtest order"),
        ("Lead time", "7", {"lead_time": "7d"}, "lead_time", ""),
        ("Service level", "high", {}, "service_level", "plan backtest order"),
        ("Std dev per month,Service level", "?,95%", {}, "demand_sd", "plan backtest order"),
        ("Std dev per month", "?", {}, "demand_sd", ""),
        ("MOQ ($)", "500", {}, "moq", "plan backtest order"),
        ("MOQ (cases)", "5", {}, "moq", "plan backtest order"),
        ("Pack size", "box of 12", {}, "pack_size", "plan backtest order"),
        ("Pack size", "Roll", {}, "pack_size", "backtest order"),
        ("Lead time (days)", "n/a", {}, "lead_time", "backtest order"),
        ("Pack size", "500 g", {}, "pack_size", "backtest order"),
        ("Shelf life", "14", {}, "shelf_life", "plan backtest order"),
        ("On hand", "lots", {}, "on_hand", "order"),
        ("On order", "-5", {}, "on_order", "order"),
        ("LKW Kapazität", "0", {}, "truck_capacity", "plan backtest order"),
        ("Weight", "heavy", {}, "weight", ""),
    ],
)
def test_a_faulty_column_stops_what_it_changes(read, header, cell, arguments, field, stops):
    table = read(header, cell, **arguments)
    for name, use in USES.items():
        if name in stops:
            with pytest.raises(InputError, match=f"To do without {field}: "):
                use(table)
        else:
            use(table)
    if field != "demand_sd":
        assert USES["order"](read(header, cell, columns={field: ""}, **arguments)).orders


@pytest.mark.parametrize(
    ("header", "cell", "field", "values"),
    [
        ("MOQ", "N/A", "moq", [0, 73]),
        ("MOQ", "no minimum", "moq", [0, 73]),
        ("Pack size", "Each", "pack_size", [0, 73]),
        ("Shelf life (days)", "non-perishable", "shelf_life", [float("inf"), 0.2]),
    ],
)
def test_words_for_no_such_term(read, header, cell, field, values):
    items = read(header, f"{cell}\nB,10,300,280,320,73").instance()
    assert getattr(items, field) == pytest.approx(values)


def test_an_empty_lead_time_gets_a_warning_where_it_matters(read):
    table = read("Lead time (days)", "\nB,10,300,280,320,7")
    assert table.warnings == []
    assert "taken to arrive at once" in table.needing("lead_time").warnings[0]


@pytest.mark.parametrize(
    ("header", "field"),
    [
        ("Quoted lead time (days)", "lead_time"),
        ("LT", "lead_time"),
        ("Available today", "on_hand"),
        ("In transit", "on_order"),
        ("MOQ Acme", "moq"),
        ("Safety stock", None),
        ("Stock value", None),
        ("Aisle", None),
    ],
)
def test_an_unknown_column_that_may_change_an_order_gets_a_warning(read, header, field):
    warnings = read(header, 7).needing("lead_time", "on_hand", "on_order").warnings
    advice = f"{header!r} is not used. If it is {field}: columns={{'{field}': '{header}'}}"
    assert [text for text in warnings if "not used" in text] == [advice] * bool(field)
    assert (advice in read(header, 7).warnings) == (field == "moq")
