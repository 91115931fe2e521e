"""What suppliers ask of a dated order, beside the terms that the plan already keeps."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from jrd.arrays import Floats, Ints
from jrd.model import stock
from jrd.model.instance import Instance
from jrd.planning.orders.step.calendar import Calendar, Workdays
from jrd.tables.buying import Buying
from jrd.units import DAYS_PER_YEAR


@dataclass(frozen=True)
class Terms:
    """Arrays run over the items of one group."""

    calendar: Calendar
    packs: Floats  # the units in a pack, or in what the supplier sells; 0 for neither
    supplier: Ints  # the same for the items that share an order
    min_value: Floats  # of that order


def packs_of(items: Instance, buying: Buying) -> Floats:
    """Return each item's pack if that is whole purchase units, and else its purchase unit."""
    packs = np.zeros(len(items)) if items.pack_size is None else items.pack_size
    unit = buying.purchase_factor
    units = packs / np.where(unit > 0, unit, np.inf)
    return np.where((packs > 0) & (np.abs(units - units.round()) < 1e-9), packs, unit)


def terms_of(
    items: Instance,
    buying: Buying | None = None,
    start: datetime.date | None = None,
    workdays: Workdays | None = None,
    suppliers: Sequence[str | None] | None = None,
) -> Terms:
    """``start`` is the date of day 0. Without ``suppliers``, all items have the same one."""
    buying = buying or Buying.of(items.names)
    lead_days = np.rint(stock.lead_time(items) * DAYS_PER_YEAR).astype(np.int64)
    codes: dict[str | None, int] = {}
    supplier = np.array([codes.setdefault(s, len(codes)) for s in suppliers or [None] * len(items)])
    min_value = np.zeros(len(codes))
    np.maximum.at(min_value, supplier, buying.min_order_value)
    return Terms(
        Calendar(lead_days, start, workdays, buying.order_days),
        packs_of(items, buying),
        supplier,
        min_value[supplier],
    )
