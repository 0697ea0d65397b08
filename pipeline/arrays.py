"""Names for the array types, and the one division that may meet a zero."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Mask = NDArray[np.bool_]
Texts = NDArray[np.str_]


def share(part: ArrayLike, whole: ArrayLike) -> Floats:
    """`part / whole`, and zero where the whole is zero."""
    top, bottom = np.broadcast_arrays(np.asarray(part, float), np.asarray(whole, float))
    result: Floats = np.divide(top, bottom, out=np.zeros(top.shape), where=bottom != 0)
    return result
