"""What is wrong with a table, gathered into one message."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from jrd.errors import InputError
from jrd.tables.dialect import Dialect, Setting

_MOST_FAULTS_SHOWN = 200
_MOST_LISTED = 8


class Fault(NamedTuple):
    text: str  # the cause, and the ways to settle it
    cure: tuple[Setting, ...] = ()  # one of those ways
    line: int = 0  # the first row that has it


class Refusal(InputError):
    """An error that keeps its faults, for a caller that shows them in its own way."""

    faults: tuple[Fault, ...] = ()
    label = ""  # of their file


def refuse(label: str, faults: Iterable[Fault], dialect: Dialect) -> None:
    """Raise one error for all ``faults``. If each has a cure, it ends with the whole command."""
    ordered = sorted(dict.fromkeys(faults), key=lambda fault: fault.line)
    if not ordered:
        return
    texts = [fault.text for fault in ordered[:_MOST_FAULTS_SHOWN]]
    texts += [f"and {len(ordered) - len(texts):,} more"] * (len(ordered) > len(texts))
    message = (
        f"{label}: {texts[0]}"
        if len(texts) == 1
        else "\n  ".join([f"{label} has {len(ordered):,} faults:", *texts])
    )
    if dialect.has_settings and all(fault.cure for fault in ordered):
        cures = {(s.option, s.key): s for fault in ordered for s in fault.cure}
        whole = dialect.whole(list(cures.values()))
        message += f"\nFor example, with your own values in place of the added ones:\n  {whole}"
    error = Refusal(message)
    error.faults, error.label = tuple(ordered), label
    raise error


def listing(things: Sequence[object], most: int = _MOST_LISTED) -> str:
    """Return ``a, b and c``, or the first few and how many more there are."""
    shown = [str(thing) for thing in things[:most]]
    shown += [f"{len(things) - most:,} more"] * (len(things) > most)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def call(item: str, group: str) -> str:
    return f"{item!r} in {group!r}" if group else repr(item)
