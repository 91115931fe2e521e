"""All that a sweep's driver sees of tracking: what is done, and where to hand in what it does."""

import contextlib
import re
import time
import uuid
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Self

from jrd import InputError
from pipeline.grid.code.spec import Used
from pipeline.grid.grid import Entry, Grid
from pipeline.grid.settings import TrackingSettings
from pipeline.text import counted
from pipeline.tracking import names, parquet, sources, versions
from pipeline.tracking.delivery import leftovers
from pipeline.tracking.delivery.courier import Courier
from pipeline.tracking.delivery.outbox import Outbox
from pipeline.tracking.holdings import Holdings, survey
from pipeline.tracking.location import Location, locate
from pipeline.tracking.progress import Progress
from pipeline.tracking.record import new_id
from pipeline.tracking.runs import StoredRun
from pipeline.tracking.stores.base import Experiment
from pipeline.tracking.stores.errors import StoreError, explained
from pipeline.tracking.stores.opening import NoStoreError, open_to_read, open_to_write
from pipeline.tracking.writing import provenance, retiring, view
from pipeline.tracking.writing.describe import Brief, Described
from pipeline.tracking.writing.liveness import is_alive
from pipeline.tracking.writing.naming import Namesakes
from pipeline.tracking.writing.writer import Writer, artifact_uri

_PROGRESS_SECONDS = 1.0


def location_of(settings: TrackingSettings) -> Location:
    return locate(settings.uri, settings.patience)


def is_new(location: Location) -> bool:
    """Whether the store is a local one that is yet to be created. Nothing else is asked."""
    return location.database is not None and not location.database.exists()


def preview(location: Location, experiment: str, entries: Sequence[Entry]) -> tuple[Holdings, int]:
    """Return what the store has, and how many results wait on disk. This changes nothing."""
    with contextlib.suppress(NoStoreError), open_to_read(location) as store:
        holdings = survey(store, experiment, entries)
        return holdings, Outbox(location, store.destination).count()
    return Holdings(), Outbox(location, location.variables).count()


def deliver_all(location: Location, say: Callable[[str], None]) -> tuple[int, int]:
    """Deliver what waits or was set aside. Return how many records there were, and are left."""
    if not Outbox(location, {}).destinations():
        with open_to_read(location):  # a slip in the URI must not create a store
            pass
    with (
        open_to_write(location, say) as store,
        contextlib.closing(Outbox(location, store.destination)) as outbox,
    ):
        before = outbox.count()
        for found in leftovers.collect(outbox, store, say, None).values():
            leftovers.try_once(found, Writer(store), outbox, say)
        return before, outbox.count()


class Ledger:
    """A context, whose methods come in the order in which a sweep calls them."""

    def __init__(
        self,
        location: Location,
        settings: TrackingSettings,
        say: Callable[[str], None],
        interrupted: Callable[[], bool],
    ) -> None:
        _check_tags(settings.tags)
        self.location, self._settings, self._say = location, settings, say
        self._root = artifact_uri(settings.artifact_root)
        self._cleanup = contextlib.ExitStack()
        self._store = self._cleanup.enter_context(open_to_write(self.location, say, interrupted))
        outbox = Outbox(self.location, self._store.destination)
        self._outbox = self._cleanup.enter_context(contextlib.closing(outbox))
        self._writer = Writer(self._store)
        self._courier = Courier(self._writer, self._outbox, say, self._show_progress)
        self._cleanup.callback(self._courier.close)
        self._tags = settings.tags | {names.SWEEP_ID: uuid.uuid4().hex[:12]}
        self._experiment: Experiment | None = None
        self._progress: Progress | None = None
        self._namesakes = Namesakes(())
        self._handed_in = 0
        self._failures: set[str] = set()  # the ids of their records
        self._shown = -_PROGRESS_SECONDS
        #: By fingerprint, the replications of earlier results that the store has refused again.
        self.set_aside: dict[str, int] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def holdings(self, entries: Sequence[Entry]) -> Holdings:
        """Deliver what earlier sweeps left on disk, and then tell what the store has."""
        name, interrupted = self._settings.experiment, self._store.deadline.interrupted
        self._store.experiment(name)  # which fails at once if the store is away
        waiting = leftovers.collect(self._outbox, self._store, self._say, name)
        own = waiting.pop(name, [])
        for others in waiting.values():
            leftovers.try_once(others, self._writer, self._outbox, self._say, interrupted)
        for leftover in own:
            self._courier.send(leftover.parcel)
        points = {each for entry in entries for each in (entry.fingerprint, *entry.former)}
        patience = self._settings.patience
        for parcel in leftovers.await_others(
            self._outbox, name, points, patience, self._say, interrupted
        ):
            self._courier.send(parcel)
        self._courier.flush(patience, interrupted)
        for parcel, fingerprint, replications in own:
            if self._courier.refusals.pop(parcel.path.stem, None):
                self.set_aside[fingerprint] = max(replications, self.set_aside.get(fingerprint, 0))
        return survey(self._store, name, entries)

    def begin(self, grid: Grid, holdings: Holdings, to_do: Sequence[Entry]) -> None:
        """If there is anything ``to_do``, fail now unless the store can take it."""
        name = self._settings.experiment
        if to_do:
            self._experiment = self._writer.admit(name, self._root)
            with explained("keep waiting results for", self.location):
                self._outbox.open()
            self._tags |= provenance.source_tags()
        elif (found := self._store.experiment(name)) is None:
            return
        else:
            self._experiment = found
        experiment = self._experiment
        if to_do and self._root not in (None, experiment.artifact_root):
            self._say(
                f"tracking.artifact_root has no effect: the experiment {name!r} exists, and keeps "
                f"its artifacts at {experiment.artifact_root}"
            )
        for run in holdings.unfinished:
            if not is_alive(run.tags.get(names.WRITER, ""), run.started):
                retiring.clear_away(self._store, experiment, run.id)
        if to_do:
            self._namesakes = Namesakes(entry.name for entry in to_do)
            for run in self._store.runs_among(experiment, names.RUN_NAME, self._namesakes):
                self._namesakes.add(run)
        self._ask_for(experiment, grid.used)
        size = grid.share.points if grid.share else len(grid.entries)
        self._tag_experiment(
            view.TAG, view.widened(experiment.tags.get(view.TAG), grid.values, size)
        )
        self._handed_in = len(grid.entries) - len(to_do)
        self._progress = Progress(self._store, experiment, len(grid.entries), grid.share)
        self._show_progress()

    def _ask_for(self, experiment: Experiment, used: Collection[Used]) -> None:
        """Store the code before any of its runs, and make these versions the ones that are read."""
        for target, code in {each.target: each.code for each in used}.items():
            try:
                sources.keep(self._store, experiment, target, code)
            except StoreError as error:
                self._say(f"Warning: the source of {target} is not stored: {error}")
        notes = versions.notes(experiment.tags, used, provenance.user())
        is_news = not versions.are_noted(experiment.tags, notes)
        if not all(self._tag_experiment(*note) for note in notes.items()) and is_news:
            self._say(
                "Warning: the store did not note which version of the code this sweep asks for, so "
                "a report may read another. It says which."
            )

    def earlier(self, run: StoredRun) -> bytes | None:
        """Return a run's replications to build on, or ``None`` if they must be computed again."""
        with contextlib.suppress(StoreError):
            if not self._courier.trouble:
                data = self._store.artifacts.read(run.artifact_uri, names.REPLICATIONS)
                table = parquet.decode(data)
                return data if table is not None and len(table) == run.replications else None
        return None

    def brief(self, entry: Entry, replaces: list[str], earlier: bytes | None) -> Brief:
        settings, tags = self._settings, self._tags | {names.RECORD_ID: new_id()}
        namesakes = self._namesakes.of(entry.name, (entry.fingerprint, *entry.former))
        return Brief(
            settings.experiment, self._root, settings.child_runs, tags, replaces, earlier, namesakes
        )

    def hand_in(self, described: Described) -> None:
        """Once this returns, the point outlasts a kill."""
        with explained("keep a result for", self.location):
            parcel = self._outbox.put(described.record_id, described.encoded)
        if described.error:
            self._failures.add(described.record_id)
        self._courier.send(parcel)
        self._handed_in += 1

    @property
    def has_given_up(self) -> bool:
        return self._courier.has_given_up

    def wait(self, patience: float, interrupted: Callable[[], bool]) -> None:
        """Wait until the store has all, or has been away for ``patience`` seconds."""
        self._courier.flush(patience, interrupted)

    def settle(self) -> list[str]:
        """Stop writing, and describe what the store has not got."""
        courier, faults = self._courier, []
        if courier.waiting:
            self._store.deadline.hurry()
        courier.close()
        if not courier.trouble:
            self._show_progress(is_last=True)
        if courier.waiting:
            why = f"{courier.trouble}\n" if courier.trouble else ""
            held = counted(len(courier.waiting), "point")
            faults.append(f"{why}The results of {held} wait in {self._outbox.root}")
        if refused := len(courier.refusals) + len(self.set_aside):
            faults.append(
                f"The store refused the results of {counted(refused, 'point')}. They are in "
                f"{self._outbox.refused}, each with the reason, until `jrd deliver` gets them in"
            )
        return faults

    @property
    def done(self) -> int:
        """How many of the sweep's points the store has."""
        missing = self._failures | self._courier.waiting | set(self._courier.refusals)
        return max(self._handed_in - len(missing) - len(self.set_aside), 0)

    def _show_progress(self, is_last: bool = False) -> None:
        if self._progress and (is_last or time.monotonic() - self._shown >= _PROGRESS_SECONDS):
            self._shown = time.monotonic()
            self._progress.show(self.done, is_last)

    def _tag_experiment(self, key: str, value: str) -> bool:
        experiment = self._experiment
        with contextlib.suppress(StoreError):  # a read-only store still answers a finished sweep
            if experiment and experiment.tags.get(key) != value:
                self._store.tag_experiment(experiment, key, value)
                experiment.tags[key] = value
            return True
        return False


def _check_tags(tags: Mapping[str, str]) -> None:
    for key in tags:
        if key in names.TAGS or not re.fullmatch(r"\w[\w.\- ]{0,249}", key):
            raise InputError(
                f"tracking.tags.{key}: a tag's name has up to 250 letters, digits, spaces and ._-, "
                "and is none of jrd's own"
            )
