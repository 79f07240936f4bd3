"""Matrices that are sparse when large and plain arrays when small, where scipy's overhead would be most of the work."""

from typing import Any

import numpy as np
from scipy import sparse

Matrix = Any  # a csr_array or an ndarray


def plain(matrix: Matrix) -> np.ndarray:
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()


def stacked(*parts: Matrix) -> Matrix:
    """One below the other, in the form of the last."""
    return np.vstack(parts) if isinstance(parts[-1], np.ndarray) else sparse.vstack(parts, format="csr")


def picked(mask: np.ndarray, like: Matrix) -> Matrix:
    """The columns of the identity that a mask picks."""
    if isinstance(like, np.ndarray):
        return 1.0 * (np.arange(len(mask))[:, None] == np.flatnonzero(mask))
    count, starts = int(mask.sum()), np.r_[np.int32(0), np.cumsum(mask, dtype=np.int32)]
    return sparse.csr_array((np.ones(count), np.arange(count, dtype=np.int32), starts), shape=(len(mask), count))


def scaled(matrix: Matrix, factors: np.ndarray) -> Matrix:
    """Each row times its factor, or each column if `factors` is a row."""
    if isinstance(matrix, np.ndarray):
        return matrix * factors
    matrix = sparse.csr_array(matrix)
    by_entry = (
        factors[0, matrix.indices]
        if factors.shape == (1, matrix.shape[1])
        else np.repeat(factors, np.diff(matrix.indptr))
    )
    return sparse.csr_array((matrix.data * by_entry, matrix.indices, matrix.indptr), shape=matrix.shape)


def nonzeros(matrix: Matrix) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The rows, columns and values of the entries that are not zero, row after row."""
    if isinstance(matrix, np.ndarray):
        rows, columns = np.nonzero(matrix)
        return rows, columns, matrix[rows, columns]
    kept, rows = matrix.data != 0, np.repeat(np.arange(matrix.shape[0], dtype=np.int32), np.diff(matrix.indptr))
    return rows[kept], matrix.indices[kept], matrix.data[kept]


def lengths(matrix: Matrix, axis: int) -> np.ndarray:
    """Of the rows along axis 1, and of the columns along axis 0."""
    return np.sqrt((matrix**2).sum(axis=axis))
