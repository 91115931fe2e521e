"""A Sobol design whose first points stay the same when more are asked for."""

import hashlib
from collections.abc import Iterable

import numpy as np

from jrd.arrays import Floats

_BITS = 30


def sobol_shares(keys: Iterable[str], count: int, seed: int) -> dict[str, Floats]:
    """Return ``count`` numbers from 0 to below 1 for each key, whatever the order of the keys.

    SciPy's scrambling may change between its versions, and stored points would then be lost. So
    this takes the plain sequence and flips the same seeded bits in all of a key's numbers, which
    is a digital shift: it keeps the sequence's balance.
    """
    from scipy.stats import qmc

    names = sorted(keys)
    sequence = qmc.Sobol(len(names), scramble=False, bits=_BITS)
    cells = (sequence.random_base2((count - 1).bit_length())[:count] * 2**_BITS).astype(np.int64)
    return {
        name: ((cells[:, column] ^ _shift(name, seed)) + 0.5) / 2**_BITS
        for column, name in enumerate(names)
    }


def _shift(key: str, seed: int) -> int:
    return int.from_bytes(hashlib.sha256(f"{seed} {key}".encode()).digest()) % 2**_BITS
