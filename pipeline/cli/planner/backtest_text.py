"""A backtest as text."""

from collections.abc import Iterator

from jrd.planning.backtest.trials import Backtest
from pipeline.cli.planner.verdict import of_followed_plan
from pipeline.text import aligned


def lines(found: Backtest) -> Iterator[str]:
    answer, summary = found.answer, found.summary()
    yield from (*summary["headline"], "")
    for table in summary["tables"]:
        yield from (*aligned(table), "")
    for plan in answer["plans"]:
        yield from of_followed_plan(plan)
    yield from (f"Note: {note}" for note in summary["notes"])
    if answer["same_history"]:
        yield "To test the plan on unseen sales, hold some back: --hold-back 25%."
    if answer["items"][0]["promised"]["service_level"] is None and not answer["shortage"]:
        yield "For safety stock, give --service-level or --shortage-cost."
    if len(summary["tables"][-1]) <= len(answer["items"]):
        yield "--json has all items."
