"""Functions of matrices."""

from __future__ import annotations

from typing import Any

import numpy as np

from hybridrbc_cli.matlab import matrices
from hybridrbc_cli.matlab.errors import MatlabError
from hybridrbc_cli.matlab.library.elementary import add
from hybridrbc_cli.matlab.library.registry import Invocation, Takes, builtin
from hybridrbc_cli.matlab.matrices import pay_for_factoring, square
from hybridrbc_cli.matlab.values import Array, Unknown, Value, as_number, as_text, numeric

_EIGEN = 30  # the cost of eigenvalues or singular values, in LU factorisations


@builtin("inv", Takes.TERMS)
def _inv(a: Value) -> Value:
    return matrices.inverse(numeric(a))


@builtin("det", Takes.TERMS)
def _det(a: Value) -> Value:
    return matrices.determinant(numeric(a))


@builtin("linsolve", Takes.TERMS)
def _linsolve(a: Value, b: Value) -> Value:
    return matrices.solve(numeric(a), numeric(b))


@builtin("trace", Takes.TERMS)
def _trace(a: Value) -> Any:
    diagonal = np.diagonal(square(numeric(a)))
    return np.frompyfunc(add, 2, 1).reduce(diagonal) if diagonal.dtype == object else diagonal.sum()


def _paid(a: Value, weight: int = _EIGEN) -> Array:
    matrix = numeric(a)
    pay_for_factoring(matrix, weight)
    if not np.isfinite(matrix).all():
        raise MatlabError("this matrix must not have NaN or infinite elements")
    return matrix


@builtin("chol")
def _chol(a: Value, side: Value | None = None, *, call: Invocation) -> tuple[Any, Any]:
    is_lower = side is not None and as_text(side) == "lower"
    matrix = square(_paid(a, 1))
    try:
        lower = np.linalg.cholesky(matrix if is_lower else matrix.conj().T)
    except np.linalg.LinAlgError:
        if call.outputs < 2:
            raise MatlabError("`chol` needs a positive definite matrix") from None
        from scipy.linalg import get_lapack_funcs

        factor, failed_at = get_lapack_funcs("potrf", [matrix])(matrix, lower=is_lower)
        return factor[: failed_at - 1, : failed_at - 1], failed_at
    return lower if is_lower else lower.conj().T, 0


@builtin("eig")
def _eig(a: Value, *, call: Invocation) -> Any:
    """The vectors have length 1. Their signs, and the order of the values, are LAPACK's."""
    matrix = square(_paid(a))
    is_hermitian = np.array_equal(matrix, matrix.conj().T)
    values, vectors = (np.linalg.eigh if is_hermitian else np.linalg.eig)(matrix)
    return (vectors, np.diag(values)) if call.outputs > 1 else values


@builtin("svd")
def _svd(a: Value, *, call: Invocation) -> Any:
    values = np.linalg.svd(_paid(a), compute_uv=False)
    return values if call.outputs < 2 else Unknown("singular vectors, whose signs are arbitrary")


@builtin("rank")
def _rank(a: Value, tolerance: Value | None = None) -> Any:
    return np.linalg.matrix_rank(_paid(a), None if tolerance is None else as_number(tolerance))


@builtin("pinv")
def _pinv(a: Value) -> Array:
    matrix = _paid(a)
    return np.linalg.pinv(matrix, max(matrix.shape) * np.finfo(float).eps)


@builtin("cond rcond")
def _condition(a: Value, *, call: Invocation) -> Any:
    return np.linalg.cond(_paid(a)) if call.name == "cond" else 1 / np.linalg.cond(_paid(a), 1)


@builtin("expm sqrtm")
def _matrix_function(a: Value, *, call: Invocation) -> Array:
    import scipy.linalg

    return getattr(scipy.linalg, call.name)(square(_paid(a, 4 * _EIGEN)))
