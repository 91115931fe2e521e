"""The closing lines of a schedule: what is proven about it, and what is not."""

from collections.abc import Iterator, Sequence

from jrd.planning.plans.answer import Answer
from jrd.planning.wording import some_of

_MOST_LISTED = 50
_WORTH_A_WORD = 0.01  # of the cost, for what whole units add where there are no packs


def of_search(part: Answer) -> list[str]:
    """Return the closing lines of ``jrd solve``."""
    if part["proven"]:
        bound = f"{part['lower_bound']:,.2f}"
        first = f"This plan is proven optimal among {_family(part)}: none costs less than {bound}."
    else:
        first = _unproven(part)
    lines = [first, *_empty_cycles(part), *_separately(part), *in_whole_packs(part)]
    return [*lines, *_average_demand(part), *_better_cycle(part), *_caps(part)]


def of_given_plan(part: Answer) -> list[str]:
    """Return the closing lines of ``jrd evaluate``."""
    lines, this = [], "This plan"
    if part["disagreements"]:
        lines = [
            "The file's quantities or intervals disagree with its k, f and cycle:",
            *_listed(part["disagreements"]),
            "Only k, f and the cycle were costed. To change a quantity, change those.",
        ]
        this = "The plan that they give"
    if part["violations"]:
        lines += [f"{this} breaks the limits:", *_listed(part["violations"])]
    lines += _against_optimum(part, this)
    lines += [*_empty_cycles(part), *in_whole_packs(part, "the given plan costs")]
    return [*lines, *_average_demand(part), *_better_cycle(part)]


def of_followed_plan(plan: Answer) -> Iterator[str]:
    """Say what is known of the plan behind a group's orders, or behind their replay."""
    text = f"{plan['group']}: the" if plan["group"] else "The"
    text += f" plan has a cycle of {plan['cycle_days']:.6g} day{'s' * (plan['cycle_days'] != 1)}"
    text += f" and costs {yearly_cost(plan)}"
    if plan["lower_bound"] is None:
        yield f"{text}. It was given, not searched for."
    elif plan["proven"]:
        yield f"{text}, proven optimal among {_family(plan)}."
    else:
        why = (
            f"The {plan['ended_by']} limit ended the search" if plan["ended_by"] else "Not optimal"
        )
        yield f"{text}. {why}: the lower bound is {plan['lower_bound']:,.2f}."
    yield from _empty_cycles(plan)
    yield from in_whole_packs(plan)
    if _has_gaps(plan) and plan["fixed_cycle"]:
        yield from _better_cycle(plan | {"best_multiple": None})


def yearly_cost(part: Answer) -> str:
    """Return ``1,234.00 a year``, and how much of that is not purchases, if they count."""
    total, purchases = part["total_cost"], part["purchases"]
    rest = "" if purchases is None else f" ({total - purchases:,.2f} without the purchases)"
    return f"{total:,.2f} a year{rest}"


def in_whole_packs(part: Answer, subject: str = "the plan costs") -> Iterator[str]:
    if (cost := part["cost_in_whole_packs"]) is None:
        return
    added, rest = cost - part["placed_cost"], part["placed_cost"] - (part["purchases"] or 0.0)
    if part["has_packs"] or abs(added) > _WORTH_A_WORD * abs(rest):
        share = ""
        if rest > 0:
            share = f" ({abs(added) / rest:.1%}"
            share += ")" if part["purchases"] is None else " of the cost without purchases)"
        yield (
            f"In whole {'packs' if part['has_packs'] else 'units'} {subject} an estimated "
            f"{cost:,.2f} a year, {abs(added):,.2f} {'more' if added >= 0 else 'less'}{share}."
        )


def _against_optimum(part: Answer, this: str) -> list[str]:
    if part["no_optimum"]:
        return [f"There is no optimum to compare with: {part['no_optimum']}."]
    best, among = f"{part['best_cost']:,.2f}", f"among {_family(part)}"
    if part["proven"]:
        name, scope = "The optimum", f"That optimum is proven {among}."
    else:
        name = "The best plan found"
        scope = _unproven(part)
    if part["violations"]:
        return [f"{name} keeps them, and costs {best}.", scope]
    keeps = f"{this} keeps every limit"
    if part["saving"] >= 0.005:
        saving = _share(
            part["saving"], part["total_cost"], part["purchases"], part["best_purchases"]
        )
        return [f"{keeps}.", f"{name} costs {best}, and saves {saving}.", scope]
    if not part["proven"]:
        return [f"{keeps}, and no cheaper one was found.", scope]
    if part["saving"] <= -0.005:  # it lies beyond the caps of a model's proof
        return [f"{keeps}, and costs less than any {among}. The best of those costs {best}."]
    if part["disagreements"]:  # the reader's own quantities are not what was proven
        return [f"{keeps}, and none costs less {among}."]
    return [f"{keeps}, and is optimal {among}."]


def _unproven(part: Answer) -> str:
    """Say why a search proved no optimum, and what it did prove."""
    bound = f"there is no lower bound, and the search was among {_family(part)}"
    if part["lower_bound"] is not None:
        gap = f", a gap of {part['gap']:.4%}" if "gap" in part else ""
        bound = f"the lower bound is {part['lower_bound']:,.2f} among {_family(part)}{gap}"
    ended = f"The {part['ended_by']} limit ended the search" if part["ended_by"] else ""
    if part["why_unproven"]:
        why = f"There is no proof, because {part['why_unproven']}."
        return f"{why} {ended or 'A cheaper plan may exist'}: {bound}."
    return f"{ended or 'Not optimal'}: {bound}."


def _family(part: Answer) -> str:
    return str(part["family"]) + ", with the major cost paid in every cycle" * _has_gaps(part)


def _has_gaps(part: Answer) -> bool:
    return bool(part["order_share"] < 1)


def _average_demand(part: Answer) -> Iterator[str]:
    has_safety_stock = any(row.get("safety_stock") for row in part["items"])
    if has_safety_stock or part["has_history"]:
        claim = "The optimal rhythm is proven" if part["proven"] else "These costs hold"
        sales = "your" if part["has_history"] else "a"
        yield (
            f"{claim} at average demand. The service has to be measured: "
            f"run `jrd backtest` with {sales} sales history."
        )
    if has_safety_stock:
        yield "The safety stock assumes steady, normally distributed demand."
    if part["too_sparse"]:
        yield f"Demand is too sparse or erratic for that in {some_of(part['too_sparse'])}."


def _empty_cycles(part: Answer) -> Iterator[str]:
    if not _has_gaps(part):
        return
    least, most = ("", "") if part["placed_cost_is_exact"] else ("At least ", "at most ")
    empty = min(max(1 - part["order_share"], 0.001), 0.999)
    yield (
        f"{least}{empty:.1%} of the cycles have no order, because no item has k = 1. "
        f"The orders really placed cost {most}{part['placed_cost']:,.2f} a year."
    )


def _better_cycle(part: Answer) -> Iterator[str]:
    if "best_multiple" in part:
        flag = f"--cycle-step {part['cycle_days']:.10g}d in place of --cycle"
        if (best := part["best_multiple"]) is None:
            yield f"{flag} looks for a better cycle."
        elif best["total_cost"] < part["total_cost"] - 0.005:
            days, cost = best["cycle_days"], best["total_cost"]
            yield f"{flag} finds a better cycle: {days:.4g} days, for {cost:,.2f} a year."
        else:
            yield f"{flag} found no better cycle. Without either flag, every cycle is searched."


def _separately(part: Answer) -> Iterator[str]:
    if (separate := part["separate_cost"]) is None:
        return
    cost, exact = part["placed_cost"], part["placed_cost_is_exact"]
    purchases = part["separate_purchases"], part["purchases"]
    saves, costs = "It saves", "It costs"
    if _has_gaps(part):
        saves, costs = "Those orders save", "Those orders cost"
    if separate - cost > -0.005:
        saving = "at least " * (not exact) + _share(max(separate - cost, 0.0), separate, *purchases)
        yield f"{saves} {saving} over ordering each item separately."
    else:
        extra = "at most " * (not exact) + _share(cost - separate, separate, *purchases[::-1])
        yield f"{costs} {extra} more than ordering each item separately, at its own pace."


def _caps(part: Answer) -> Iterator[str]:
    for cap in part["binding_caps"]:
        flag, freed = f"--{cap['cap'].replace('_', '-')} {cap['value']}", cap["cost_without"]
        if freed is None:
            yield f"The cap {flag} binds: a higher one may cost less."
        else:
            yield f"The cap {flag} binds: without it the cost is {freed:,.2f}."


def _share(amount: float, of: float, dearer: float | None, cheaper: float | None) -> str:
    """Return ``1,234.00 a year (5.6%)``. A share of a cost of zero or less means nothing.

    Nor does one with purchases, which those of the ``dearer`` and the ``cheaper`` plan split off.
    """
    text = f"{amount:,.2f} a year"
    if dearer is None or cheaper is None:
        return text + (f" ({amount / of:.1%})" if of > 0 else "")
    on_goods, rest = (
        round(part, 2) + 0.0 for part in (dearer - cheaper, amount - dearer + cheaper)
    )
    return f"{text} ({on_goods:,.2f} in purchases and {rest:,.2f} in the other costs)"


def _listed(texts: Sequence[str]) -> list[str]:
    rest = len(texts) - _MOST_LISTED
    return [*(f"  {text}" for text in texts[:_MOST_LISTED]), *[f"  and {rest:,} more"] * (rest > 0)]
