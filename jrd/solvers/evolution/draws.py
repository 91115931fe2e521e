"""Random numbers inside kernels: SplitMix64 (Steele, Lea and Flood, 2014).

Each draw is a hash of a counter, so a loop of draws has no chain of dependencies and vectorises.
"""

import numpy as np

from jrd.arrays import Genes, Stream
from jrd.jit import kernel

_STEP = np.uint64(0x9E3779B97F4A7C15)
_SCALE = np.float32(2.0**-24)


def new_stream(rng: np.random.Generator) -> Stream:
    return rng.integers(0, 2**64, size=1, dtype=np.uint64)


@kernel
def _mix(z: np.uint64) -> np.uint64:
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@kernel
def fill_uniform(stream: Stream, out: Genes) -> None:
    """Fill a contiguous array with draws from [0, 1). One hash yields two 24-bit draws."""
    flat = out.reshape(out.size)
    half = flat.size // 2
    first, second = flat[:half], flat[half:]
    counter = stream[0]
    for j in range(half):
        counter += _STEP
        bits = _mix(counter)
        first[j] = np.float32(np.int32(bits >> np.uint64(40))) * _SCALE
        second[j] = np.float32(np.int32(bits & np.uint64(0xFFFFFF))) * _SCALE
    stream[0] = counter
    if flat.size % 2:
        flat[-1] = uniform(stream)


@kernel
def uniform(stream: Stream) -> np.float32:
    """Draw from [0, 1)."""
    stream[0] += _STEP
    return np.float32(np.int32(_mix(stream[0]) >> np.uint64(40))) * _SCALE


@kernel
def below(stream: Stream, count: int) -> int:
    """Draw from 0, ..., ``count - 1``."""
    stream[0] += _STEP
    return int(np.int64(_mix(stream[0]) >> np.uint64(33))) * count >> 31
