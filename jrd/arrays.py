"""Names for the array types that the package passes around."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]

# In the metaheuristics' kernels, where 32 bits double the width of a vector instruction.
Genes: TypeAlias = NDArray[np.float32]
Counts: TypeAlias = NDArray[np.int32]
Stream: TypeAlias = NDArray[np.uint64]  # one counter: the state of the random numbers
