"""Polynomials, interpolation and filters of series."""

from __future__ import annotations

from typing import Any

import numpy as np

from hybridrbc_cli.matlab.errors import MatlabError
from hybridrbc_cli.matlab.library.registry import Invocation, Takes, builtin
from hybridrbc_cli.matlab.library.shapes import along
from hybridrbc_cli.matlab.limits import FLOPS_PER_STEP, reserve, spend
from hybridrbc_cli.matlab.operators import binary
from hybridrbc_cli.matlab.values import (
    Array,
    Value,
    array_of,
    as_integer,
    as_number,
    as_numbers,
    as_text,
    elements,
    from_python,
    is_text,
    is_vector,
    numeric,
)


@builtin("polyval", Takes.TERMS)
def _polyval(coefficients: Value, x: Value) -> Value:
    result: Value = np.zeros(array_of(x).shape)
    for coefficient in elements(numeric(coefficients)):
        spend(2)
        result = binary("+", binary(".*", result, x), from_python(coefficient))
    return result


@builtin("roots")
def _roots(coefficients: Value) -> Array:
    flat = numeric(coefficients).ravel()
    spend(30 * flat.size**3 // FLOPS_PER_STEP)
    return np.roots(flat)


@builtin("polyfit")
def _polyfit(x: Value, y: Value, degree: Value) -> Array:
    points, order = as_numbers(x).ravel(), as_integer(degree)
    spend(10 * points.size * (order + 1) ** 2 // FLOPS_PER_STEP)
    reserve(points.size, order + 1)
    if order >= points.size or not np.isfinite([points, as_numbers(y).ravel()]).all():
        raise ValueError("no single fit")
    return np.polyfit(points, as_numbers(y).ravel(), order).reshape(1, -1)


@builtin("conv")
def _conv(a: Value, b: Value) -> Array:
    left, right = numeric(a), numeric(b)
    spend(left.size * right.size // 1000)
    longer = left if left.size > right.size else right
    return np.convolve(left.ravel(), right.ravel()).reshape(
        (1, -1) if len(longer) == 1 else (-1, 1)
    )


@builtin("filter")
def _filter(b: Value, a: Value, x: Value) -> Array:
    from scipy.signal import lfilter

    array, axis = along(numeric(x), None)
    spend(array.size * (array_of(a).size + array_of(b).size) // 500 + array.size // 10)
    return lfilter(numeric(b).ravel(), numeric(a).ravel(), array, axis)


@builtin("detrend")
def _detrend(x: Value, kind: Value | None = None) -> Array:
    """The residuals from a least-squares polynomial in time, by default a line."""
    if kind is not None and is_text(kind):
        degree = {"constant": 0, "linear": 1}[as_text(kind)]
    else:
        degree = 1 if kind is None else as_integer(kind)
    array = as_numbers(x)
    columns = array.reshape(-1, 1) if is_vector(array) else array
    reserve(len(columns), degree + 1)
    spend(10 * (array.size + len(columns) * degree) * (degree + 1) // FLOPS_PER_STEP)
    basis = np.linalg.qr(np.vander(np.linspace(-1, 1, len(columns)), degree + 1))[0]
    return (columns - basis @ (basis.T @ columns)).reshape(array.shape)


@builtin("demean")
def _demean(x: Value) -> Array:
    array, axis = along(as_numbers(x), None)
    return array - array.mean(axis, keepdims=True)


@builtin("hpfilter sample_hp_filter")
def _hodrick_prescott(x: Value, smoothing: Value, *, call: Invocation) -> tuple[Array, Array]:
    """Trend and cycle. With second differences D, (I + smoothing D'D) trend = x."""
    from scipy.linalg import solveh_banded

    array, weight = as_numbers(x), as_number(smoothing)
    if len(array) < 3:
        raise call.refusal("a row")
    spend(array.size // 10)
    ones = np.ones(len(array) - 2)
    stencils = ([0, 0, 1], [0, -2, -2], [1, 4, 1])  # the upper bands of D'D
    bands = weight * np.array([np.convolve(ones, stencil) for stencil in stencils])
    bands[-1] += 1
    trend = solveh_banded(bands, array)
    return trend, array - trend


@builtin("trapz")
def _trapz(first: Value, second: Value | None = None, *, call: Invocation) -> Array:
    if second is not None and 1 in (array_of(first).size, array_of(second).size):
        raise call.refusal("a spacing or a dimension")
    heights, axis = along(numeric(first if second is None else second), None)
    points = None if second is None else as_numbers(first).ravel()
    return np.expand_dims(np.trapezoid(heights, points, axis=axis), axis)


@builtin("interp1")
def _interp1(x: Value, y: Value, at: Value, *options: Value, call: Invocation) -> Any:
    """Linear. Outside the points it gives NaN, or the last option: a number or 'extrap'."""
    if options and as_text(options[0]) != "linear":
        raise call.refusal(as_text(options[0]))
    points, heights, wanted = as_numbers(x).ravel(), as_numbers(y), as_numbers(at)
    if not is_vector(heights):
        raise call.refusal("a matrix")
    order = np.argsort(points)
    points, heights = points[order], heights.ravel()[order]
    if len(points) != array_of(y).size or not (np.diff(points) > 0).all():
        raise MatlabError("`interp1` needs distinct points, and one value for each")
    left = np.clip(np.searchsorted(points, wanted, "right") - 1, 0, len(points) - 2)
    result = heights[left] + (np.diff(heights) / np.diff(points))[left] * (wanted - points[left])
    if len(options) > 1 and is_text(options[1]):
        return result
    outside = (wanted < points[0]) | (wanted > points[-1])
    return np.where(outside, as_number(options[1]) if len(options) > 1 else np.nan, result)
