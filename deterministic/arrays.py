"""Names for the array types in use."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Numbers = NDArray[Any]
Indices = NDArray[np.uint32]  # unsigned, so that compiled code skips its test for negative indices
Texts = NDArray[Any]  # of NumPy's string type: a million Python strings would pin far more memory
