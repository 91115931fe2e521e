"""``--settings``: one file for the four planner commands."""

import datetime
import importlib
import json
from pathlib import Path

import pytest

from jrd import read_item_table
from jrd.errors import InputError
from jrd.planning.orders.purchase import purchase_orders
from jrd.planning.settings import COMMANDS, read_settings, settings_text, split
from jrd.tables.options import Upload
from pipeline.cli import main
from pipeline.cli.planner import options

ITEMS = "SKU,Usage,Unit cost,Lead time,On hand\nA,300,10,7,80\n"
COSTS = 'major-cost = 20\norder_cost = 1\nholding-rate = "25%"\n'


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("shop").mkdir()
    Path("shop/items.csv").write_text(ITEMS)


def parse(text, flags="", command="order", parser=None):
    Path("shop/s.toml").write_text(text, "utf-8")
    parser = parser or importlib.import_module(f"pipeline.cli.{command}").parser()
    return parser.parse_args(["--settings", "shop/s.toml", *flags.split()])


def test_the_file_the_flags_and_the_python_calls_give_one_answer(capsys):
    settings = {
        **{"major_cost": 20, "order_cost": 1, "holding_rate": "25%", "demand_per": "month"},
        **{"units": {"lead_time": "days"}, "start": datetime.date(2027, 1, 4), "cycle": "2w"},
        **{"max_k": 1, "hold_back": "13w", "horizon": "4w"},
    }
    Path("s.toml").write_text(settings_text(settings))
    assert read_settings("s.toml") == settings
    flags = "--major-cost 20 --order-cost 1 --holding-rate 25% --demand-per month --max-k 1 "
    flags += "--unit lead_time=days --start 2027-01-04 --cycle 2w --horizon 4w"
    reading, ordering = split(settings, purchase_orders)
    orders = purchase_orders(read_item_table("shop/items.csv", **reading), **ordering).orders
    for given in ("--settings s.toml", flags):
        assert main(["order", "shop/items.csv", "--json", *given.split()]) == 0
        assert json.loads(capsys.readouterr().out)["orders"] == orders
    assert len(orders) == 2


def test_any_text_survives_the_file():
    odd = 'a "b" \\ \n\x7f é 😀 = #'
    settings = {"group": odd, "columns": {odd: odd, "moq": ""}, "skip_rows": [4, 7], "json": True}
    settings |= {"order": {"units": {"moq": "12"}, "time_limit": 0.5}}
    assert read_settings(Upload("s.toml", settings_text(settings).encode())) == settings


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_notepad(encoding):
    assert read_settings(Upload("s", 'group = "Süd"\r\n'.encode(encoding))) == {"group": "Süd"}


@pytest.mark.parametrize("command", COMMANDS)
def test_the_keys_of_other_commands_are_passed_over(command):
    text = COSTS + 'horizon = "30d"\nhold-back = "13w"\nseed = 3\n[solve]\nmajor-cost = 50\n'
    args = parse(text, "items.csv --max-k 2" + " plan.csv" * (command == "evaluate"), command)
    assert (args.items, args.major_cost) == ("items.csv", "50" if command == "solve" else "20")
    assert getattr(args, "horizon", None) == ("30d" if command == "order" else None)


@pytest.mark.parametrize(
    ("text", "flags", "expected"),
    [
        (COSTS, "--major-cost 5", {"major_cost": "5", "order_cost": "1"}),
        (COSTS, "--holding-cost 2", {"holding_cost": "2", "holding_rate": None}),
        (COSTS, "--column order_cost=Fee", {"order_cost": None}),
        ('cycle = "2w"', "--cycle-step 1w", {"cycle": None, "cycle_step": "1w"}),
        ('cycle = "2w"\njson = true', "--no-cycle --no-json", {"cycle": None, "json": False}),
        ("json = false", "--json", {"json": True}),
        ("json = true\nseed = 3", "--seed 0", {"json": True, "seed": 0}),
        ('[column]\nmoq = "A"\nitem = "B"', "--column moq=C", {"columns": ["item=B", "moq=C"]}),
        ('column = ["moq=A"]\nskip-rows = [4, 7]', "", {"columns": ["moq=A"], "skip_rows": "4,7"}),
        ('model = "decay"\nset.rate = 0.2', "--model decay", {"set": ["rate=0.2"]}),
        ('model = "decay"\nset.rate = 0.2', "--model budget", {"set": None}),
        ('model = "own.py:M"', "--model own.py:M", {"model": "own.py:M"}),
        ('group = "--help"', "", {"group": "--help"}),
        (
            'items = "i.csv"\nhistory = "h.csv"',
            "",
            {"items": "shop/i.csv", "history": "shop/h.csv"},
        ),
        ('items = "i.csv"\nplan = "/p.csv"', "my.csv", {"items": "my.csv", "plan": "/p.csv"}),
    ],
)
def test_what_holds(text, flags, expected):
    args = parse(text, flags)
    assert {name: getattr(args, name) for name in expected} == expected


def test_a_new_flag_needs_no_further_code():
    parser = options.parser_for("order", "")
    parser.add_argument("--closed", metavar="COUNTRY|FILE", action="append")
    group = parser.add_mutually_exclusive_group()
    group.add_argument("--by-air", action="store_true")
    group.add_argument("--by-sea", action="store_true")
    args = parse('closed = ["DE", "days.csv"]\nby-air = true', "--by-sea", parser=parser)
    assert (args.closed, args.by_air, args.by_sea) == (["DE", "shop/days.csv"], False, True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("mayor-cost = 1", "no setting 'mayor-cost'; the nearest is 'major-cost'"),
        ("[backtest]\nholdback = 1", "the nearest is 'hold-back'"),
        ('settings = "other.toml"', "no setting 'settings'"),
        ("lead-time = 7d", "line 1.*needs quotes"),
        ("format = 2", "has the format 2"),
        ("major-cost = 1\nmajor_cost = 2", "major_cost twice"),
        ('solver = "best"', "s.toml: argument --solver: invalid choice"),
        ('json = "no"', "json must be true or false"),
        ("history = true", "history must have a value"),
        ("[cycle]\na = 1", "must be one value"),
        ('model = "own.py:M"', "could run code.*--model own.py:M"),
        ('config-dir = "mine"', "could run code"),
        ('model = "decay"\nset._target_ = "os.system"', "could run code"),
        ('model = "decay"\nset = ["rate=${oc.env:HOME}"]', "could run code"),
    ],
)
def test_what_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse(text)


def test_a_settings_file_overwrites_nothing():
    args = parse('out = "new.csv"')
    assert options.output(args, "out", (".csv",)) == Path("shop/new.csv")
    Path("shop/new.csv").write_text("kept")
    with pytest.raises(InputError, match=r"overwrites nothing.*--out shop/new\.csv"):
        options.output(args, "out", (".csv",))
    assert options.output(parse('out = "new.csv"', "--out shop/new.csv"), "out", (".csv",))
    for day in ("2027-01-04", "2027-01-11"):
        args = parse('out = "new-{date}.csv"', f"--start {day}")
        assert options.output(args, "out", (".csv",)) == Path(f"shop/new-{day}.csv")
