"""The pages, and what their forms do.

A form's answer is the address of the page to show next, or nothing for the same one. A refusal is
its cause as plain text. Addresses are relative, so that each keeps the token.
"""

import asyncio
import datetime
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal
from urllib.parse import quote, urlencode

import jinja2
from fastapi import APIRouter, FastAPI, Request
from fastapi.responses import HTMLResponse, PlainTextResponse, RedirectResponse, Response
from fastapi.staticfiles import StaticFiles
from matplotlib.figure import Figure

from jrd.errors import InputError
from jrd.planning.orders.purchase import PurchaseOrders
from jrd.tables.review import Change
from pipeline.app import charts, forms, settings, typed, views, words
from pipeline.app.desk import Desk
from pipeline.app.forms import Dropped, Form, TheDesk
from pipeline.app.jobs import Job, State

_TABS = {
    "files": "Files",
    "settings": "Settings",
    "orders": "Orders",
    "items": "Items",
    "backtest": "Backtest",
}
_HERE = Path(__file__).parent
_SECONDS_UNSEEN = 0.4  # a job that ends this soon shows no progress
_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(_HERE / "templates"),
    autoescape=True,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters |= views.FILTERS
_TEMPLATES.tests["past"] = lambda day: day < datetime.date.today()
_TEMPLATES.globals |= {"tabs": _TABS, "words": words, "views": views, "forms": forms}
_routes = APIRouter(default_response_class=PlainTextResponse)


def site(desk: Desk) -> FastAPI:
    app = FastAPI(openapi_url=None)
    app.state.desk, app.state.turn = desk, asyncio.Lock()
    app.include_router(_routes)
    app.mount("/static", StaticFiles(directory=_HERE / "static"))
    app.add_exception_handler(InputError, _refusal)
    return app


def _refusal(request: Request, error: Exception) -> Response:
    return PlainTextResponse(words.plainly(str(error)), 400)


def _page(tab: str, request: Request, desk: Desk, **shown: Any) -> Response:
    def link(**changes: object) -> str:
        query = {**request.query_params, **changes}
        return f"{tab}?{urlencode({k: v for k, v in query.items() if v not in (None, '')})}"

    template = _TEMPLATES.get_template(f"{tab}.html")
    return HTMLResponse(template.render(tab=tab, desk=desk, link=link, **shown))


def _awaited(job: Job[Any] | None) -> State | None:
    return job.wait(_SECONDS_UNSEEN) if job else None


def _download(data: bytes | str, name: str) -> Response:
    headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name)}"}
    return Response(data, headers=headers, media_type="application/octet-stream")


def _image(draw: Callable[[], Figure]) -> Response:
    headers = {"Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; sandbox"}
    return Response(charts.svg_of(draw), headers=headers, media_type="image/svg+xml")


@_routes.get("/")
def home() -> Response:
    return RedirectResponse("files", 303)


@_routes.post("/notices/clear")
def clear_notices(desk: TheDesk) -> None:
    desk.notices.clear()


# Files


@_routes.get("/files")
def files(request: Request, desk: TheDesk) -> Response:
    reading, holidays = _awaited(desk.reading()), _awaited(desk.holidays())
    return _page("files", request, desk, reading=reading, holidays=holidays)


@_routes.post("/files/add")
def add_file(upload: Dropped, desk: TheDesk) -> None:
    desk.add(upload)


@_routes.post("/files/assign")
def assign_file(form: Form, desk: TheDesk) -> None:
    desk.assign(form.whole("number"), form["kind"])


@_routes.post("/files/again")
def use_file_again(form: Form, desk: TheDesk) -> None:
    desk.use_again(form.whole("number"))


@_routes.post("/files/remove")
def remove_file(form: Form, desk: TheDesk) -> None:
    desk.remove(form.whole("number"))


@_routes.post("/files/answer")
def answer_question(form: Form, desk: TheDesk) -> None:
    desk.change(form.choice())


@_routes.post("/files/column")
def name_column(form: Form, desk: TheDesk) -> None:
    """The column ``header``, which was read as the field ``was``, is to be read as ``field``."""
    option, was, field = form["option"], form["was"], form["field"]
    changes = [Change(option, "", was)] * bool(was)
    desk.change(changes + [Change(option, form["header"], field)] * bool(field))


@_routes.post("/example/load")
def load_example(desk: TheDesk) -> str:
    desk.load_example()
    return "orders"


@_routes.post("/example/leave")
def leave_example(desk: TheDesk) -> str:
    desk.leave_example()
    return "files"


# Settings


@_routes.get("/settings")
def show_settings(request: Request, desk: TheDesk) -> Response:
    desk.work.is_settled = True
    entries = list(settings.entries(desk.work.settings))
    return _page("settings", request, desk, entries=entries, is_passing=settings.is_passing)


@_routes.post("/settings/set")
def set_setting(form: Form, desk: TheDesk) -> None:
    desk.change([Change(form["option"], form["value"].strip() or None, form["key"])])


@_routes.get("/settings.toml")
def save_settings(desk: TheDesk) -> Response:
    return _download(desk.saved_settings(), "jrd-settings.toml")


# Orders


def _planned(tab: str, request: Request, desk: Desk, item: int | None, **shown: Any) -> Response:
    """Show a page that rests on the orders, with the chart of ``item`` above it."""
    reading = _awaited(desk.reading())
    ordering = _awaited(desk.ordering()) if reading and reading.is_done else None
    orders = desk.orders() if ordering and ordering.result else None
    if orders and item is not None and item in desk.items:
        shown["opened"] = desk.items[item] | views.line_of(orders.answer, item)
    return _page(tab, request, desk, reading=reading, ordering=ordering, orders=orders, **shown)


def _as_shown(desk: Desk, version: int) -> PurchaseOrders:
    """Return the orders, if they are those that the page was written from."""
    orders, job = desk.orders(), desk.ordering()
    if orders is None or job is None or job.number != version:
        raise InputError("The orders have changed since that page was shown. Look at them again.")
    return orders


@_routes.get("/orders")
def show_orders(
    request: Request,
    desk: TheDesk,
    q: str = "",
    supplier: str = "",
    page: int = 1,
    todo: int = 0,
    item: int | None = None,
) -> Response:
    return _planned("orders", request, desk, item, q=q, supplier=supplier, page=page, todo=todo)


@_routes.get("/items")
def show_items(
    request: Request, desk: TheDesk, q: str = "", page: int = 1, item: int | None = None
) -> Response:
    return _planned("items", request, desk, item, q=q, page=page)


@_routes.get("/item.svg")
def item_chart(desk: TheDesk, version: int, row: int) -> Response:
    outlook, table = _as_shown(desk, version).outlook(row), desk.table
    return _image(lambda: charts.item_figure(outlook, table.history if table else None))


@_routes.get("/order.{suffix}")
def order_file(
    desk: TheDesk, suffix: Literal["csv", "xlsx"], version: int, supplier: str, edits: str = ""
) -> Response:
    orders = _as_shown(desk, version)
    if edits != views.as_id(desk.work.edits[-1]):
        raise InputError("Quantities were changed in another tab. Check them, and download again.")
    for order in views.to_place(orders.answer):
        if views.as_id(order["supplier"]) == supplier:
            desk.keep_rhythm()
            name = views.file_name("order", order["date"], order["supplier"])
            return _download(orders.file(f".{suffix}", order["supplier"]), f"{name}.{suffix}")
    raise InputError("That supplier has no order to place.")


@_routes.post("/quantities/set")
def set_quantity(form: Form, desk: TheDesk) -> None:
    _as_shown(desk, form.whole("version"))
    text = form["quantity"].strip()
    desk.edit(form.whole("row"), typed.quantity(text) if text else None)


@_routes.post("/quantities/undo")
def undo(desk: TheDesk) -> None:
    desk.undo()


@_routes.post("/quantities/reset")
def reset(desk: TheDesk) -> None:
    desk.reset()


# The backtest


@_routes.get("/backtest")
def show_backtest(request: Request, desk: TheDesk) -> Response:
    reading, testing = _awaited(desk.reading()), _awaited(desk.backtesting())
    return _page("backtest", request, desk, reading=reading, testing=testing)


@_routes.post("/backtest/start")
def start_backtest(desk: TheDesk) -> str:
    desk.start_backtest()
    return "backtest"


@_routes.post("/backtest/stop")
def stop_backtest(desk: TheDesk) -> None:
    desk.stop("backtest")


@_routes.get("/backtest.svg")
def backtest_chart(desk: TheDesk) -> Response:
    job = desk.backtesting()
    if job is None or job.result is None:
        raise InputError("There is no backtest to draw.")
    return _image(job.result.figure)
