"""Refuse suppliers' terms that no plan meets: item by item, with what would do."""

import dataclasses
import math
from collections.abc import Iterator
from itertools import islice
from typing import NoReturn

import numpy as np

from jrd.errors import InfeasibleError
from jrd.model import capacity, stock
from jrd.model.capacity import SLACK, rounded_down, rounded_up
from jrd.model.terms import HOUR, Intervals
from jrd.units import DAYS_PER_YEAR

_DAY = 1 / DAYS_PER_YEAR
_MOST_LISTED = 10


def require_fit(allowed: Intervals, cycle: float | None, step: float | None) -> None:
    """Raise ``InfeasibleError`` unless the fixed ``cycle``, or some cycle in ``step``s, fits."""
    at_odds = (allowed.shortest > allowed.longest * SLACK).any() or (
        (allowed.loads * allowed.shortest).sum() > allowed.shared_ship * SLACK
    )
    if cycle:
        if not allowed.fits(cycle):
            headline = f"the terms cannot be met at a cycle of {_days(cycle)}"
            _refuse(headline, allowed, cycle, "" if at_odds else _other_rules(allowed, cycle, step))
    elif at_odds:
        at = f". At a cycle of {_days(step)}" if step else ""
        _refuse(f"the terms cannot be met at any cycle{at}", allowed, step)
    elif allowed.fitting_cycle(step) is None:
        example = step or min(_DAY, float(allowed.longest.min()))
        if allowed.max_k < math.inf:  # the shortest cycle at which the cap lets every order through
            least = float(allowed.shortest.max()) / allowed.max_k
            example = max(1, math.ceil(least / step / SLACK)) * step if step else least
        cycles = f"in steps of {_days(step)}" if step else f"of {HOUR / _DAY * 24:.0f} hour or more"
        headline = f"no cycle {cycles} meets all the terms. At {_days(example)}, for example"
        _refuse(headline, allowed, example, _other_rules(allowed, cycle, step))


def _refuse(headline: str, allowed: Intervals, cycle: float | None, others: str = "") -> NoReturn:
    intervals = allowed.least_k(cycle) * cycle if cycle else allowed.shortest
    longest = np.minimum(allowed.longest, allowed.max_k * cycle) if cycle else allowed.longest
    faulty = np.flatnonzero(intervals > longest * SLACK).tolist()
    lines = list(islice(_by_item(allowed, cycle, faulty), _MOST_LISTED))
    if len(faulty) > len(lines):
        lines.append(f"and {len(faulty) - len(lines):,} more items")
    items, weights = allowed.instance, allowed.loads * intervals
    if weights.sum() > allowed.shared_ship * SLACK:
        heaviest = ", ".join(
            f"{items.names[i]!r} {weights[i]:.6g}" for i in np.argsort(-weights)[:3] if weights[i]
        )
        at = cycle or _DAY  # a free cycle needs some room beyond the least orders themselves
        enough = rounded_up(float((allowed.loads * allowed.least_k(at)).sum()) * at)
        lines.append(
            f"the least orders together weigh {weights.sum():.6g} (the heaviest: {heaviest}), over "
            f"the ship capacity of {items.ship_capacity:.10g}. A ship capacity of {enough} would do"
        )
    raise InfeasibleError("\n  ".join([headline + ":", *lines]) + (others and "\n" + others))


def _by_item(allowed: Intervals, cycle: float | None, faulty: list[int]) -> Iterator[str]:
    """Say of each faulty item what its shortest order runs into, and what would cure that."""
    items = allowed.instance
    by_truck, by_ship = capacity.longest_intervals(items, allowed.rule)
    least, lives = stock.least_order(items), stock.shelf_life(items)
    # With a free cycle the cures allow for whole days, which leaves the items a cycle to share.
    unit = cycle or _DAY
    least_k = allowed.least_k(unit)
    for i in faulty:
        cured = least_k[i] * unit
        interval = cured if cycle else allowed.shortest[i]
        faults, cures = [], []
        if cycle and least_k[i] > allowed.max_k:
            faults.append(f"takes k={least_k[i]:.0f}, over the cap of {allowed.max_k:.0f}")
            cures.append(f"a cap on k of {least_k[i]:.0f} (--max-k)")
        if interval > lives[i] * SLACK:
            faults.append(f"is past its shelf life of {_days(lives[i])}")
            cures.append(f"a shelf life of {rounded_up(cured / _DAY)} days")
        for name, limit, longest in (
            ("truck", items.truck_capacity[i], by_truck[i] * allowed.max_f),
            ("ship", items.ship_capacity, by_ship[i]),
        ):
            if interval > longest * SLACK:
                parts = allowed.max_f if name == "truck" else 1
                how = f" in {parts:.0f} deliveries (--max-f)" if parts > 1 else ""
                how += " by the paper's rule" * (name == "ship" and allowed.rule == "paper")
                faults.append(f"does not fit the {name} capacity of {limit:.10g}{how}")
                cures.append(f"a {name} capacity of {rounded_up(limit * cured / longest)}")
        cure = " with ".join(cures)
        what = f"an order every {_days(interval)}"
        if allowed.shortest[i] > (cycle or 0):
            what = f"its least order of {least[i]:.10g} lasts {_days(allowed.shortest[i])}"
            what += f", or {_days(interval)} in whole cycles, which" if cycle else ", which"
            most_k = min(allowed.longest[i] / unit * SLACK, allowed.max_k if cycle else math.inf)
            if most_k >= 1:
                most = rounded_down(math.floor(most_k) * unit * items.demand[i])
                cure += f", or a least order (the MOQ in whole packs) of at most {most},"
        yield f"{items.names[i]!r}: {what} {' and '.join(faults)}. {_sentence(cure)} would do"


def _other_rules(allowed: Intervals, cycle: float | None, step: float | None) -> str:
    """Name the changes to the cycle or to the cap on k under which the terms fit as they are."""
    cures = []
    if cycle or step:
        whole_days = (cycle and allowed.fitting_cycle(_DAY, cycle)) or allowed.fitting_cycle(_DAY)
        if whole_days:
            cures.append(f"a cycle of {_days(whole_days)} (--cycle {whole_days / _DAY:.0f}d)")
        elif allowed.fitting_cycle(None):
            cures.append("a free cycle")
    uncapped = dataclasses.replace(allowed, max_k=math.inf)
    if not cycle and allowed.max_k < math.inf and (found := uncapped.fitting_cycle(step)):
        cures.append(f"a cap on k of {allowed.least_k(found).max():.0f} (--max-k)")
    return f"With the terms as they are, {' or '.join(cures)} would do" if cures else ""


def _days(years: float) -> str:
    days = f"{years / _DAY:.6g}"
    return "1 day" if days == "1" else f"{days} days"


def _sentence(text: str) -> str:
    return text[0].upper() + text[1:]
