"""The experiment's tags that say how many points are done.

Each shard has a tag of its own, and adds up those of the same grid for the common one.
"""

import contextlib
import re

from pipeline.grid.grid import Share
from pipeline.text import counted
from pipeline.tracking import names
from pipeline.tracking.stores.base import Experiment, Store
from pipeline.tracking.stores.errors import StoreError

_STOPPED = ", stopped"


class Progress:
    def __init__(
        self, store: Store, experiment: Experiment, total: int, share: Share | None
    ) -> None:
        self._store, self._experiment, self._total, self._share = store, experiment, total, share

    def show(self, done: int, is_last: bool) -> None:
        text = _done(done, self._total) + _STOPPED * (is_last and done < self._total)
        with contextlib.suppress(StoreError):  # a read-only store still answers a finished sweep
            if self._share is None:
                self._set(names.PROGRESS, text)
                return
            self._set(f"{names.PROGRESS}.{self._share.shard}", f"{text} (grid {self._share.grid})")
            # Another shard may write while we add up, so the last word is read back.
            for _ in range(5 if is_last else 1):
                self._experiment = self._store.experiment(self._experiment.name) or self._experiment
                if not self._set(names.PROGRESS, self._of_all(self._share)):
                    return

    def _of_all(self, share: Share) -> str:
        key = rf"{re.escape(names.PROGRESS)}\.\d+/{share.shard.parts}"
        texts = [
            text
            for name, text in self._experiment.tags.items()
            if re.fullmatch(key, name) and re.fullmatch(rf"\d[\d,]* .*\(grid {share.grid}\)", text)
        ]
        done = sum(int(text.split()[0].replace(",", "")) for text in texts)
        stopped, busy = sum(_STOPPED in t for t in texts), min(share.shard.parts, share.points)
        return (
            _done(done, share.points)
            + f", by {len(texts):,} of {busy:,} shards" * (len(texts) < busy)
            + f", {counted(stopped, 'shard')} stopped" * bool(stopped)
        )

    def _set(self, key: str, value: str) -> bool:
        """Return whether that changed it."""
        if self._experiment.tags.get(key) == value:
            return False
        self._store.tag_experiment(self._experiment, key, value)
        self._experiment.tags[key] = value
        return True


def _done(done: int, total: int) -> str:
    return f"{done:,} of {counted(total, 'point')} done"
