"""A buyer's work: files, settings and quantities, and what jrd makes of them. All is in memory."""

import dataclasses
import datetime
import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

from jrd import backtest, checks, purchase_orders
from jrd.errors import InputError
from jrd.planning.backtest.trials import Backtest
from jrd.planning.orders.purchase import NEEDS, PurchaseOrders
from jrd.planning.plans.answer import Answer
from jrd.planning.plans.search import Report
from jrd.planning.settings import read_settings, settings_text, split
from jrd.tables.holidays import read_holidays
from jrd.tables.items import ItemTable
from jrd.tables.options import Upload
from jrd.tables.review import Change, Column, Review, kind_of, review
from jrd.tables.review import File as Account
from pipeline.app import settings
from pipeline.app.jobs import Job
from pipeline.app.settings import Settings
from pipeline.app.words import KINDS, Words

#: A supplier, a location, an item, and how many earlier rows have those. Unlike a row's number,
#: that outlasts a change of settings.
Key: TypeAlias = tuple[str | None, str | None, str, int]
Quantities: TypeAlias = dict[Key, float]

_MOST_UNUSED_FILES = 5
_EXAMPLE_FILES = {"items": "items.csv", "history": "sales-seasons.csv"}
_EXAMPLE_SETTINGS = {
    "major_cost": "80",
    "order_cost": "10",
    "holding_rate": "25%",
    "service_level": "95%",
    "group_by": "Supplier",
    "cycle_step": "1w",
    "start": "2027-01-04",  # the day after its last sales
}
_numbers = itertools.count(1)


@dataclass(frozen=True)
class File:
    upload: Upload = field(compare=False)
    kind: str = ""  # one of ``KINDS``, if it is used
    guess: str = ""  # what it seemed to be
    day: datetime.date = field(default_factory=datetime.date.today)  # on which it was dropped in
    number: int = field(default_factory=lambda: next(_numbers))


@dataclass
class Work:
    files: list[File] = field(default_factory=list)
    settings: Settings = field(default_factory=dict)
    saved: Settings = field(default_factory=dict)  # as they were last loaded or saved
    #: The quantities after each edit. The last ones hold.
    edits: list[Quantities] = field(default_factory=lambda: [{}])
    edited_for: object = None  # the files and the date
    is_settled: bool = False  # the buyer has seen the settings, or loaded them


class Desk:
    """Each answer is worked out when it is first asked for, and again when its inputs change."""

    def __init__(self) -> None:
        self.work = Work()
        self.notices: dict[str, str] = {}  # each with the page that has shown it, if any
        self._beneath_example: Work | None = None
        self._jobs: dict[str, tuple[object, Job[Any]]] = {}
        self.items: dict[int, Answer] = {}  # of the last ``orders``, by row
        self._keys: dict[int, Key] = {}
        self._edited: tuple[tuple[Job[Any], Quantities], PurchaseOrders] | None = None

    def _notify(self, text: str) -> None:
        self.notices[text] = ""

    def notices_on(self, page: str) -> list[str]:
        """A notice stays until the buyer goes on to another page."""
        self.notices = {text: page for text, seen in self.notices.items() if seen in ("", page)}
        return list(self.notices)

    # Files

    def add(self, upload: Upload, kind: str | None = None) -> None:
        """Take a file, by default for what it seems to be. A newer one keeps its older's use."""
        guess = kind_of(upload) or ""
        self.leave_example()
        files = self.work.files
        used = [] if kind else self.used.values()
        older = [file for file in used if (file.upload.name, file.guess) == (upload.name, guess)]
        for file in older:
            if file.upload != upload:
                files[files.index(file)] = File(upload, file.kind, guess)
        if not older:
            self.work.files = [f for f in files if f.kind or f.upload.name != upload.name]
            self.work.files.append(file := File(upload, "", guess))
            self.assign(file.number, kind or guess)

    def use_again(self, number: int) -> None:
        """List a workbook once more, for another of its sheets."""
        file = self._file(number)
        self.work.files.append(again := File(file.upload, "", file.guess))
        self.assign(again.number, "")

    def _file(self, number: int) -> File:
        for file in self.work.files:
            if file.number == number:
                return file
        raise InputError("That file is no longer here.")

    def assign(self, number: int, kind: str) -> None:
        """Say what a file is. One that was of this kind is no longer used."""
        file = self._file(number)
        if checks.one_of("kind", kind, (*KINDS, "settings", "")) == "settings":
            self.load_settings(file.upload.name, read_settings(file.upload))
            self.remove(number)
            return
        if (before := self.used.get(kind, file)) is not file:
            what = f"the {KINDS[kind].lower()}, in place of {before.upload.name}"
            self._notify(f"{file.upload.name} is now used for {what}.")
        files = [
            dataclasses.replace(f, kind=kind if f is file else f.kind * (f.kind != kind))
            for f in self.work.files
        ]
        surplus = [f for f in files if not f.kind][:-_MOST_UNUSED_FILES]
        self.work.files = [f for f in files if f not in surplus]

    def remove(self, number: int) -> None:
        self.work.files = [file for file in self.work.files if file.number != number]

    @property
    def used(self) -> dict[str, File]:
        return {file.kind: file for file in self.work.files if file.kind}

    # The example

    @property
    def is_example(self) -> bool:
        return self._beneath_example is not None

    def load_example(self) -> None:
        folder = Path(__file__).with_name("example")  # in the wheel
        folder = folder if folder.is_dir() else Path(__file__).parents[2] / "examples"
        files = [
            File(Upload(name, (folder / name).read_bytes()), kind)
            for kind, name in _EXAMPLE_FILES.items()
        ]
        self._beneath_example = self._beneath_example or self.work
        self.work, self.notices = Work(files, dict(_EXAMPLE_SETTINGS), is_settled=True), {}

    def leave_example(self) -> None:
        """Return to the buyer's own work, with none of the example's costs or dates."""
        self.work, self._beneath_example = self._beneath_example or self.work, None

    # Settings

    def load_settings(self, name: str, found: Settings) -> None:
        taken, left = settings.taken_from(found, self.used)
        if not taken and self.work.settings:
            raise InputError(f"{name} has no settings for this page. Yours are as they were.")
        self.work.settings, self.work.saved = taken, settings.lasting(taken)
        self.work.is_settled = True
        self._notify(" ".join([f"The settings are now those of {name}.", *left]))

    def change(self, changes: Iterable[Change]) -> None:
        self.work.settings = settings.changed(self.work.settings, changes)

    def saved_settings(self) -> str:
        self.keep_rhythm()
        self.work.saved = settings.lasting(self.work.settings)
        return settings_text(self.work.saved)

    @property
    def is_saved(self) -> bool:
        return self.is_example or self.work.saved == settings.lasting(self.work.settings)

    def keep_rhythm(self) -> None:
        """Have later orders take their turns from those of today."""
        job = self.ordering()
        if job and job.result and "since" not in self.work.settings:
            self.change([Change("since", job.result.answer["since"])])
            self._jobs["orders"] = self._inputs_of(purchase_orders), job  # it changes no order

    @property
    def start(self) -> str:
        return str(self.work.settings.get("start") or datetime.date.today())

    # Answers

    def _arguments_of(self, call: Callable[..., Any]) -> tuple[Settings, Settings]:
        given = {kind: file.upload for kind, file in self.used.items()}
        return split(self.work.settings | given | {"start": self.start}, call)

    def _inputs_of(self, call: Callable[..., Any]) -> object:
        return self.reading(), self._arguments_of(call)[1]

    def _job(self, name: str, inputs: object, work: Callable[[Report], Any]) -> Job[Any]:
        """Return the job for these inputs. One for others is stopped."""
        if name not in self._jobs or self._jobs[name][0] != inputs:
            self._jobs[name] = inputs, Job(work, after=self.stop(name))
        return self._jobs[name][1]

    def stop(self, name: str) -> Job[Any] | None:
        job = self._jobs.pop(name)[1] if name in self._jobs else None
        if job:
            job.stop()
        return job

    def reading(self) -> Job[Review] | None:
        """Return the job that reads the files, if there are items or sales."""
        if not {"items", "history"} & set(self.used):
            for name in self._jobs.keys() - {"holidays"}:
                self.stop(name)
            return None
        items = self.used["items"].upload if "items" in self.used else None
        arguments = self._arguments_of(purchase_orders)[0]
        return self._job(
            "reading", (items, arguments), lambda _: review(items, NEEDS, Words(), **arguments)
        )

    def as_read(self, file: File | None) -> Account | None:
        """Return how a file was last read. This starts no reading."""
        last = self._jobs["reading"][1].result if "reading" in self._jobs else None
        accounts = {account.kind: account for account in last.files} if last else {}
        return accounts.get(file.kind) if file else None

    @property
    def columns(self) -> list[Column]:
        """Those of the file that gives the items."""
        account = self.as_read(self.used.get("items") or self.used.get("history"))
        return account.columns if account else []

    def holidays(self) -> Job[tuple[datetime.date, ...]] | None:
        if (file := self.used.get("holidays")) is None:
            return None
        return self._job("holidays", file, lambda _: read_holidays(file.upload))

    @property
    def table(self) -> ItemTable | None:
        """The items, once they are read and no question is open."""
        job = self.reading()
        return job.result.table if job and job.result and not job.result.questions else None

    def _planning(self, name: str, call: Callable[..., Any], **defaults: Any) -> Job[Any] | None:
        if (table := self.table) is None:
            return None
        arguments = defaults | self._arguments_of(call)[1]
        return self._job(
            name, self._inputs_of(call), lambda say: call(table, progress=say, **arguments)
        )

    def ordering(self) -> Job[PurchaseOrders] | None:
        return self._planning("orders", purchase_orders)

    def start_backtest(self) -> None:
        self._planning("backtest", backtest, hold_back="auto")

    def backtesting(self) -> Job[Backtest] | None:
        """Return the backtest that was started, unless its inputs have changed since."""
        if "backtest" in self._jobs and self._jobs["backtest"][0] != self._inputs_of(backtest):
            self.stop("backtest")
        return self._jobs["backtest"][1] if "backtest" in self._jobs else None

    # Quantities

    def orders(self) -> PurchaseOrders | None:
        """Return the orders with the buyer's quantities, once they are worked out."""
        job = self.ordering()
        if job is None or job.result is None:
            return None
        work, stock = self.work, (self.start, {k: file.number for k, file in self.used.items()})
        if work.edited_for != stock and work.edits[-1]:
            self.reset()
            self._notify(
                "The files or the date have changed, so your own quantities were set aside. "
                "Undo brings them back."
            )
        work.edited_for, own = stock, work.edits[-1]
        if self._edited is None or self._edited[0] != (job, own):
            if self._edited is None or self._edited[0][0] is not job:
                self.items = {item["row"]: item for item in job.result.items()}
                self._keys = _keys_of(self.items)
            quantities = {row: own[key] for row, key in self._keys.items() if key in own}
            self._edited = (job, own), job.result.edited(quantities) if quantities else job.result
        return self._edited[1]

    def edit(self, row: int, quantity: float | None) -> None:
        """Give one of the ``items`` a quantity, or with ``None`` the proposed one again."""
        if (edited := self._keys.get(row)) is None:
            raise InputError("There is no such item.")
        own = {key: held for key, held in self.work.edits[-1].items() if key != edited}
        own |= {} if quantity is None else {edited: quantity}
        if own != self.work.edits[-1]:
            self.work.edits.append(own)
            try:
                self.orders()
            except InputError:
                self.undo()
                raise

    def undo(self) -> None:
        self.work.edits = self.work.edits[:-1] or [{}]

    def reset(self) -> None:
        self.work.edits.append({})


def _keys_of(items: Mapping[int, Answer]) -> dict[int, Key]:
    keys, seen = {}, Counter[tuple[str | None, str | None, str]]()
    for row, item in items.items():
        names = item["supplier"], item["location"], item["item"]
        keys[row] = (*names, seen[names])
        seen[names] += 1
    return keys
