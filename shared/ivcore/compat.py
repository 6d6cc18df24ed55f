"""The one place that chooses between ulab and NumPy."""

import sys

TYPE_CHECKING = False

if TYPE_CHECKING:
    from typing import Any

    scipy: Any
    np: Any  # ulab has no stubs, and NumPy's promise functions that ulab lacks
    Array = Any
    Values = dict[str, Any]
elif sys.implementation.name == "micropython":
    from ulab import numpy as np
    from ulab import scipy
else:
    import numpy as np

if not TYPE_CHECKING:
    Array = np.ndarray
    Values = dict

FLOAT = float if hasattr(np, "ufunc") else np.float

# On short arrays, NumPy's functions spend longer finding the method than the method takes.
argmax = getattr(np.ndarray, "argmax", np.argmax)
argmin = getattr(np.ndarray, "argmin", np.argmin)
dot = getattr(np.ndarray, "dot", np.dot)
total = np.add.reduce if hasattr(np, "ufunc") else np.sum


def integers(code: str, values: "Any") -> Array:
    """A table of 8 ("b") or 16 ("h") bits. `ivtracer deploy` packs `values` into bytes, used with no copy."""
    make = np.frombuffer if isinstance(values, bytes) else np.array
    return make(values, dtype=np.int8 if code == "b" else np.int16)


def stacked(vectors: list[Array]) -> Array:
    """A matrix with these rows. ulab's `array` would make an object of every element on the way."""
    return np.concatenate(tuple(vectors)).reshape((len(vectors), len(vectors[0])))


def add_to_diagonal(matrix: Array, values: Array) -> None:
    """In place, with no second matrix. `matrix` must not be a slice or a transpose."""
    diagonal = matrix.reshape((matrix.size,))[:: len(values) + 1]
    diagonal += values


def solve_lower(triangle: Array, vectors: list[Array]) -> Array:
    """The solution for each of `vectors`, as rows. ulab has no `solve`, and NumPy none for triangles."""
    if hasattr(np, "ufunc"):
        return np.linalg.solve(triangle, np.array(vectors).transpose()).transpose()
    return stacked([scipy.linalg.solve_triangular(triangle, vector, True) for vector in vectors])
