"""A planner's answer as text."""

import json
from collections.abc import Callable, Iterator

from jrd.planning.plans.answer import Answer
from jrd.planning.wording import figure
from pipeline.cli.planner.verdict import in_whole_packs, yearly_cost
from pipeline.text import PUBLISHED_NOTE, aligned


def print_json(answer: Answer) -> None:
    print(json.dumps(answer, indent=2, allow_nan=False))


def show(answer: Answer, as_json: bool, verdict: Callable[[Answer], list[str]]) -> None:
    """Print ``answer``. ``verdict`` gives the closing lines of each group."""
    if as_json:
        print_json(answer)
        return
    groups = answer.get("groups", [answer])
    if (keys := groups[0].get("model_keys")) is not None:
        said = [f"{key}={json.dumps(value, ensure_ascii=False)}" for key, value in keys.items()]
        print(", ".join([f"Model: {groups[0]['model']}", *said]))
    for part in groups:
        if "group" in part:
            print(f"== {part['group']} ==")
        print(
            *_schedule(part),
            *_stock_and_terms(part),
            "",
            *_costs(part),
            "",
            *verdict(part),
            sep="\n",
        )
        print(end="\n" * ("group" in part))
    if "groups" in answer:
        planned = {part["group"] for part in groups}
        for row in answer["items"]:
            if row["group"] not in planned:
                print(f"{row['item']} ({row['group']}) is never ordered.")
        print(f"All {len(groups)} groups together cost {yearly_cost(answer)}.")
        if answer["placed_cost"] < answer["total_cost"] - 0.005:
            cost = "at most " * (not answer["placed_cost_is_exact"])
            print(f"The orders really placed cost {cost}{answer['placed_cost']:,.2f}.")
        for line in in_whole_packs(answer, "they cost"):
            print(line)
    if groups[0]["model"] == "published":
        print(PUBLISHED_NOTE.format(standard="--model standard"))


def _amount(value: float) -> str:
    return f"{value:,.1f}" if value >= 1 else f"{value:.2g}"


def _price(value: float) -> str:
    """Show cents, and any further digits that a price has."""
    return f"{value:,.2f}" if abs(value - round(value, 2)) < 1e-9 * value else f"{value:,.6g}"


def _load(load: float, capacity: float | None) -> str:
    return (
        "" if capacity is None else f"{_amount(load)} of {capacity:,.10g} ({load / capacity:.0%})"
    )


def _schedule(part: Answer) -> Iterator[str]:
    days, years = part["cycle_days"], part["cycle"]
    interval = "day" if f"{days:.4g}" == "1" else f"{days:.4g} days"
    yield f"Place a joint order every {interval} (T = {years:.6f} years)."
    if part["ship_capacity"]:
        yield f"An order of all items weighs {_load(part['ship_load'], part['ship_capacity'])}."
    for limit in (limit for limit in part.get("limits", ()) if limit["most"] is not None):
        used = "no finite amount" if limit["used"] is None else figure(limit["used"])
        yield f"Of the limit {limit['limit']!r}, the plan uses {used} of {limit['most']:,.10g}."
    yield ""
    columns: dict[str, Callable[[Answer], str]] = {
        "k": lambda row: str(row["k"]),
        "Order every": lambda row: f"{_amount(row['order_every_days'])} d",
        "Quantity": lambda row: _amount(row["order_quantity"]),
    }
    if part["purchases"] is not None:
        columns["Price"] = lambda row: _price(row["price_paid"])
    if part["has_deliveries"]:
        columns |= {
            "Deliveries (f)": lambda row: str(row["f"]),
            "Deliver every": lambda row: f"{_amount(row['delivery_every_days'])} d",
            "Delivery size": lambda row: _amount(row["delivery_quantity"]),
        }
    if any(row["truck_capacity"] for row in part["items"]):
        columns["Truck load"] = lambda row: _load(row["truck_load"], row["truck_capacity"])
    never = ["", "never ordered", *[""] * (len(columns) - 2)]
    rows = [
        [row["item"], *([cell(row) for cell in columns.values()] if row["k"] else never)]
        for row in part["items"]
    ]
    yield from aligned([["Item", *columns], *rows])


def _stock_and_terms(part: Answer) -> list[str]:
    """Return a second table, with the columns that any item has."""
    rows = [row for row in part["items"] if row["k"]]
    shown = {key: _TERMS[key] for key in _TERMS if any(row.get(key) for row in rows)}
    if list(shown) in ([], ["order_up_to_level"]):
        return []
    cells = [
        [
            row["item"],
            *("" if row[key] is None else form(row[key]) for key, (_, form) in shown.items()),
        ]
        for row in rows
    ]
    lines = ["", *aligned([["Item", *(title for title, _ in shown.values())], *cells])]
    return [*lines, "Quantities are averages. `jrd order` gives whole packs, net of stock."]


_TERMS: dict[str, tuple[str, Callable[[float], str]]] = {
    "service_level": ("Service", lambda level: f"{100 * level:.6g}%"),
    "safety_stock": ("Safety stock", _amount),
    "lead_time_days": ("Lead time", lambda days: f"{figure(days)} d"),
    "order_up_to_level": ("Order up to", _amount),
    "moq": ("MOQ", figure),
    "pack_size": ("Pack", figure),
    "shelf_life_days": ("Shelf life", lambda days: f"{figure(days)} d"),
}


def _costs(part: Answer) -> list[str]:
    rows = [["Cost per year", ""]]
    for name, value in part["breakdown"].items():
        label = "holding" if name == "warehouse_holding" and not part["has_deliveries"] else name
        if name == "model_cost":  # also if it is 0, which may surprise
            rows.append([f"  added by the model {part['model']}", f"{value:,.2f}"])
        elif name == "purchases":
            rows.append(["  sum without purchases", f"{part['total_cost'] - value:,.2f}"])
            rows.append(["  purchases", f"{value:,.2f}"])
        elif value:
            signed = -value if name == "interest_earned" else value
            rows.append([f"  {label.replace('_', ' ')}", f"{signed:,.2f}"])
        if name == "warehouse_holding" and part["safety_stock_cost"]:
            rows.append(["    of which safety stock", f"{part['safety_stock_cost']:,.2f}"])
    return aligned([*rows, ["  total", f"{part['total_cost']:,.2f}"]])
