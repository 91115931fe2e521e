"""Tell the user how a table was read: each column's field, unit and period."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from jrd.tables.assembly.assemble import Assembly
from jrd.tables.extras import Extras
from jrd.tables.faults import counted
from jrd.tables.given import CAPACITIES
from jrd.tables.options import ReadOptions
from jrd.tables.values.reading import Reading


@dataclass(frozen=True)
class Origin:
    """What the account needs to know of the file."""

    label: str
    program: str  # whose export it is, if known
    headers: list[str]  # but those of period columns
    texts: dict[str, int]  # the columns of names and groups, by field
    notes: tuple[str, ...]
    of_files: tuple[str, ...]  # the accounts of the history and the other files
    warnings: tuple[str, ...]


def account_of(
    origin: Origin,
    items: int,
    readings: Mapping[str, Reading],
    assembly: Assembly,
    extras: Extras,
    options: ReadOptions,
) -> list[str]:
    rows = [(j, origin.headers[j], field) for field, j in origin.texts.items()]
    for field, reading in readings.items():
        if field in assembly.used:
            at = len(origin.headers) if reading.column is None else reading.column
            rows.append((at, reading.header, f"{field} ({reading.how})"))
    rows += [(r.column or 0, r.header, f"{name} ({r.how})") for name, r in extras.readings.items()]
    width = max((len(repr(header)) for _, header, _ in rows), default=0)
    mentioned = {readings[f].column for f in (*assembly.overridden, *assembly.dropped)}
    mentioned |= {j for j, *_ in rows}
    unused = [
        repr(header) for j, header in enumerate(origin.headers) if header and j not in mentioned
    ]
    lines = [
        *(
            f"{header!r:<{width}} -> {field}"
            for _, header, field in sorted(rows, key=lambda r: r[0])
        ),
        *[f"not used: {', '.join(unused)}"] * bool(unused),
        *(
            f"{options.dialect.name(by)} overrides the table's {field}"
            for field, by in assembly.overridden.items()
        ),
        *origin.notes,
        *extras.notes,
        *_caveats(assembly, options),
    ]
    exported = f", as {origin.program} exports it" * bool(origin.program)
    title = f"Read {counted(items, 'item')} from {origin.label}{exported}:"
    return [title, *(f"  {line}" for line in lines), *origin.of_files]


def _caveats(assembly: Assembly, options: ReadOptions) -> Iterator[str]:
    has, name = set(assembly.fields), options.dialect.name
    if has.intersection(CAPACITIES) and "weight" not in has:
        yield "there are no weights, so the capacities count units"
    if not options.dialect.knows_all_values or options.extra is not None:
        return
    if "credit_period" in has and not has & {"interest_earned", "interest_charged"}:
        rates = f"{name('interest_earned')} or {name('interest_charged')}"
        yield f"the credit period has no effect without {rates}"
    if "interest_earned" in has and "credit_period" not in has:
        yield f"interest earned has no effect without {name('credit_period')}"
    if "demand_sd" in has and "service_level" not in has:
        yield f"there is no safety stock without {name('service_level')}"
