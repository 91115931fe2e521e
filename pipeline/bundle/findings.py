"""What a check found, and how it is told."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from jrd import InputError
from pipeline.text import counted
from pipeline.tracking.runs import StoredRun

_LONGEST_LINE = 2000
#: A bundle passes without these. Its costs and conclusions were checked in other ways, and no
#: bundle has the sales that a backtest needs.
_DISPENSABLE = {"rerun": "not rerun", "figure": "not compared", "backtest": "not checked"}


@dataclass
class Findings:
    agreed: Counter[str] = field(default_factory=Counter)  # by kind of check
    tried: Counter[str] = field(default_factory=Counter)
    differences: list[str] = field(default_factory=list)
    #: What was to be checked and could not be: by the reason, how many of each thing.
    unchecked: dict[str, Counter[str]] = field(default_factory=dict)
    #: What no check could settle, so that it does not count against the bundle.
    remarks: list[str] = field(default_factory=list)
    conclusions: list[str] = field(default_factory=list)

    @property
    def passes(self) -> bool:
        return not self.differences and self._skipped().keys() <= _DISPENSABLE.keys()

    def _skipped(self) -> Counter[str]:
        return sum(self.unchecked.values(), Counter())

    def record(self, kind: str, faults: list[str], run: StoredRun | None = None) -> None:
        self.tried[kind] += 1
        self.agreed[kind] += not faults
        for fault in faults:
            self.differ(fault, run)

    def differ(self, fault: str, run: StoredRun | None) -> None:
        self.differences.append(f"{run.name} ({run.artifact_uri}): {fault}" if run else fault)

    def skip(self, thing: str, reason: str, count: int = 1) -> None:
        self.unchecked.setdefault(reason, Counter())[thing] += count

    def lines(self) -> Iterator[str]:
        """Yield plain text, whatever the bundle's names and messages hold."""
        skipped = [
            f"{', '.join(counted(count, thing) for thing, count in things.items())}: {reason}"
            for reason, things in self.unchecked.items()
        ]
        sections = {
            "Conclusions, rebuilt": [x for text in self.conclusions for x in text.split("\n")],
            "Checked": [f"{k}: {self.agreed[k]:,} of {n:,} agree" for k, n in self.tried.items()],
            "Remarks": list(dict.fromkeys(self.remarks)),
            "NOT CHECKED": skipped,
            "DIFFERS": self.differences,
        }
        for title, entries in sections.items():
            if entries:
                yield from (f"{title}:", *(f"  {printable(entry)}" for entry in entries), "")
        yield self._verdict()

    def _verdict(self) -> str:
        if self.differences:
            return f"The bundle does not agree: {counted(len(self.differences), 'difference')}."
        left = ", ".join(
            f"{counted(count, 'replication' if thing == 'rerun' else thing)} "
            + _DISPENSABLE.get(thing, "not checked")
            for thing, count in self._skipped().items()
        )
        if not self.passes:
            return f"Not verified, though nothing was found to differ: {left}."
        if left:
            return f"Every plan was costed, and all that was checked agrees. Left open: {left}."
        return "All agrees."


def printable(text: str) -> str:
    """Escape what a terminal would obey, and line breaks, which could forge a verdict."""
    shown = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text[:_LONGEST_LINE])
    return shown + "..." * (len(text) > _LONGEST_LINE)


def described(error: BaseException) -> str:
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
