"""The buyer's page with many items, against the Python calls that it makes."""

import http.client
import json
import re
import statistics
import time
from collections.abc import Callable
from typing import Any
from urllib.parse import urlsplit

import numpy as np
import pandas as pd

import jrd
from benchmarks.measure import Section, duration, times
from jrd.tables.options import Upload
from pipeline.app import charts
from pipeline.app.desk import Desk
from pipeline.app.server import serve
from pipeline.app.site import site

_WEEKS, _SUPPLIERS = 104, 50
_READING: dict[str, Any] = {"major_cost": 80, "order_cost": 10, "holding_rate": "25%"}
_READING |= {"service_level": "95%", "group_by": "Supplier"}
_ORDERING: dict[str, Any] = {"cycle_step": "1w", "start": "2027-01-04"}


def exports(count: int) -> tuple[Upload, Upload]:
    random = np.random.default_rng(0)
    names, rates = np.char.add("SKU-", np.arange(count).astype(str)), random.lognormal(2, 1, count)
    items = {
        "SKU": names,
        "Supplier": np.char.add("Supplier ", (np.arange(count) % _SUPPLIERS).astype(str)),
        "Unit cost": random.lognormal(2.5, 0.8, count).round(2),
        "Lead time (days)": random.choice([7, 14, 21], count),
        "Case pack": random.choice([1, 6, 12], count),
        "On hand": random.poisson(rates * random.uniform(1, 8, count)),
    }
    weeks = pd.date_range(end=_ORDERING["start"], periods=_WEEKS + 1, freq="7D")[:-1]
    sales = {
        "Date": weeks.repeat(count),
        "SKU": np.tile(names, _WEEKS),
        "Quantity": random.poisson(np.tile(rates, _WEEKS)),
    }
    texts = [pd.DataFrame(columns).to_csv(index=False).encode() for columns in (items, sales)]
    return Upload("items.csv", texts[0]), Upload("sales.csv", texts[1])


class _Client:
    """Asks what the page's script asks."""

    def __init__(self, link: str) -> None:
        self._address = urlsplit(link)

    def ask(self, path: str, body: bytes | dict[str, str] | None = None) -> bytes:
        connection = http.client.HTTPConnection(self._address.netloc)
        data = json.dumps(body).encode() if isinstance(body, dict) else body
        connection.request("GET" if body is None else "POST", self._address.path + path, data)
        answer = connection.getresponse()
        content = answer.read()
        connection.close()
        assert answer.status == http.client.OK, content
        return content

    def page(self, path: str) -> str:
        while "data-working" in (text := self.ask(path).decode()):
            time.sleep(0.3)
        return text


def _cpu(call: Callable[[int], object], turns: int) -> float:
    seconds = []
    for turn in range(turns):
        start = time.process_time()
        call(turn)
        seconds.append(time.process_time() - start)
    return statistics.median(seconds)


def the_page(count: int = 5_000) -> Section:
    items, sales = exports(count)
    found: dict[str, Any] = {}

    def load(_: int) -> None:
        table = jrd.read_item_table(items, history=sales, **_READING)
        found["orders"] = jrd.purchase_orders(table, **_ORDERING)
        found["sales"] = table.history

    def load_page(_: int) -> None:
        app.state.desk = Desk()
        app.state.desk.load_settings("", _READING | _ORDERING)
        for upload in (items, sales):
            client.ask(f"files/add?name={upload.name}", upload.data)
        found["version"] = re.findall(r"version=(\d+)", client.page("orders"))[0]

    def edit_page(turn: int) -> None:
        form = {"version": found["version"], "row": str(turn), "quantity": "7"}
        client.ask("quantities/set", form)
        client.page("orders")

    def chart(turn: int) -> None:
        charts.svg_of(lambda: charts.item_figure(found["orders"].outlook(turn), found["sales"]))

    def chart_page(turn: int) -> None:
        client.page(f"orders?item={turn}")
        client.ask(f"item.svg?version={found['version']}&row={turn}")

    steps: dict[str, tuple[Callable[[int], object] | None, Callable[[int], object], int]] = {
        "from the files to the orders": (load, load_page, 3),
        "edit a quantity": (lambda turn: found["orders"].edited({turn: 7}), edit_page, 5),
        "an item's chart": (chart, chart_page, 5),
        "search, or turn a page": (None, lambda turn: client.page(f"orders?q=sku-{turn}"), 5),
    }
    load(0)  # the solver is compiled in this run and the next, which the median leaves out
    rows = [("step", "page", "Python", "page over Python")]
    with serve(app := site(Desk())) as guard:
        client = _Client(guard.link)
        for name, (plain, page, turns) in steps.items():
            theirs, ours = plain and _cpu(plain, turns), _cpu(page, turns)
            beside = (duration(theirs), times(ours / theirs)) if theirs else ("", "")
            rows.append((name, duration(ours), *beside))
    return Section(
        "The buyer's page",
        f"""{count:,} invented items from {_SUPPLIERS} suppliers, with {_WEEKS} weeks of sales. CPU
        time of `jrd app`'s server for the requests of a step, without the browser's, beside
        `read_item_table` and `purchase_orders`, `edited`, and `outlook` with the same drawing.
        Medians of 3 for the first step, and of 5 for the others.""",
        rows,
    )
