"""Numbers to text and back."""

from __future__ import annotations

import math
import re
from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np

from hybridrbc_cli.matlab.errors import UnsupportedError
from hybridrbc_cli.matlab.lexer import unescaped
from hybridrbc_cli.matlab.library.registry import Invocation, Takes, builtin
from hybridrbc_cli.matlab.limits import reserve, spend
from hybridrbc_cli.matlab.terms import Term
from hybridrbc_cli.matlab.values import (
    Array,
    CellArray,
    Unknown,
    Value,
    array_of,
    as_integer,
    as_numbers,
    as_text,
    class_of,
    concrete,
    elements,
    is_text,
    parts,
    text,
    text_matrix,
    unknown_in,
)

_CONVERSION = re.compile(r"%%|%([-+ 0#]*+)(\*|[0-9]*+)(?:\.(\*|[0-9]*+))?l?([a-zA-Z]?)")
_NUMBER = re.compile(r"(?i)[-+]?(?:(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[ed][-+]?[0-9]++)?|inf|nan)")


def formatted(template: str, values: Sequence[Value]) -> str:
    """The template is used again until the values run out, and then stops at a conversion."""
    spend(sum(array_of(value).size // (50 if is_text(value) else 1) for value in values))
    pending: deque[str | float] = deque()
    for value in values:
        is_whole = is_text(value) or not array_of(value).size
        pending += [as_text(value)] if is_whole else elements(as_numbers(value, "a printed value"))
    template = unescaped(template)
    conversions = list(_CONVERSION.finditer(template))
    had_values, pieces = bool(pending), []
    while True:
        position = 0
        spend(1 + len(conversions) + len(template) // 50)
        for match in conversions:
            pieces.append(template[position : match.start()])
            position = match.end()
            if match[0] != "%%" and had_values and not pending:
                return "".join(pieces)
            pieces.append("%" if match[0] == "%%" else _converted(match, pending))
            spend(len(pieces[-1]) // 50)
        pieces.append(template[position:])
        if not pending or all(match[0] == "%%" for match in conversions):
            return "".join(pieces)


def _converted(match: re.Match[str], pending: deque[str | float]) -> str:
    flags, width, precision, kind = match.groups()
    if not kind or kind not in "diufeEgGxXocs":
        raise UnsupportedError(f"the conversion '{match[0][:20]}' is not computed")
    width, precision = (str(int(pending.popleft())) if x == "*" else x for x in (width, precision))
    reserve(abs(int(width[:12] or 0)) + abs(int((precision or "0")[:12])))
    item = pending.popleft() if pending else ""
    if isinstance(item, str) and item and kind != "s":
        spend(len(item) // 50)
        pending.extendleft([item[1:]] if item[1:] else [])
        item = float(ord(item[0]))
    digits = "" if precision is None else f".{precision}"
    if isinstance(item, str):
        return f"%{flags}{width}{digits}s" % item
    if not math.isfinite(item):
        return f"%{flags}{width}s" % ("NaN" if math.isnan(item) else "Inf" if item > 0 else "-Inf")
    if kind in "cs" and item.is_integer() and 0 <= item < 0xD800:
        return f"%{flags}{width}s" % chr(int(item))
    if kind in "diuxXo" and item.is_integer() and abs(item) < 2**63:
        return f"%{flags}{width}{digits}{kind}" % int(item)
    return f"%{flags}{width}{digits}{kind if kind in 'feEgG' else 'e'}" % item


def _obstacle(values: Sequence[Value], call: Invocation) -> Unknown | None:
    """Text is mostly for printing, so a symbolic number in it need not stop a trace."""
    if any(isinstance(part, Term) for value in values for part in parts(value)):
        return Unknown(f"text that `{call.name}` makes from the parameters", call.matlab.where)
    if any(array_of(value).dtype.kind == "c" for value in values):
        return Unknown(f"text that `{call.name}` makes from a complex number", call.matlab.where)
    return unknown_in(*values)


@builtin("sprintf", Takes.TERMS)
def _sprintf(template: Value, *values: Value, call: Invocation) -> Value:
    return _obstacle(values, call) or text(formatted(as_text(template), values)).reshape(1, -1)


@builtin("num2str int2str", Takes.TERMS)
def _num2str(x: Value, style: Value | None = None, *, call: Invocation) -> Value:
    if is_text(x) or not array_of(x).size:
        return x if is_text(x) else text("")
    if unknown := _obstacle([x], call):
        return unknown
    array = as_numbers(x).reshape(len(array_of(x)), -1, order="F")
    if call.name == "int2str":
        array = np.trunc(array + np.copysign(0.5, array))
    if style is not None and is_text(style):
        template = as_text(style)
    else:
        template = _column_format(array, None if style is None else as_integer(style))
    spend(15 * len(array))
    lines = [formatted(template, [line]).rstrip() for line in array]
    margin = min(len(line) - len(line.lstrip()) for line in lines)
    return text_matrix([line[margin:] for line in lines])


def _column_format(array: Array, digits: int | None) -> str:
    """Whole numbers in full, and others with four digits after the point of the largest."""
    finite = array[np.isfinite(array)]
    before_point = math.floor(math.log10(abs(finite).max(initial=0) or 1)) + 1
    sign = int((array < 0).any())
    if digits is None and (finite % 1 == 0).all() and before_point <= 15:
        return f"%{max(before_point + sign, 3 * (finite.size < array.size)) + 2}d"
    digits = min(max(before_point + 4, 5), 16) if digits is None else digits
    return f"%{digits + 7 + sign}.{digits}g"


@builtin("mat2str", Takes.TERMS)
def _mat2str(x: Value, digits: Value | None = None, *, call: Invocation) -> Any:
    if unknown := _obstacle([x], call):
        return unknown
    array = concrete(x, "the input of `mat2str`")
    if is_text(array) and len(array) < 2:
        return "'" + as_text(array).replace("'", "''") + "'"
    if not array.size:
        return f"zeros({array.shape[0]},{array.shape[1]})"
    spend(15 * len(array))
    template = f"%.{15 if digits is None else as_integer(digits)}g "
    body = ";".join(formatted(template, [line]).rstrip() for line in as_numbers(array))
    if class_of(array) == "logical":
        body = body.replace("1", "true").replace("0", "false")
    return body if array.size == 1 else f"[{body}]"


def parsed_number(string: str) -> float | None:
    string = string.strip()
    return float(string.lower().replace("d", "e")) if _NUMBER.fullmatch(string) else None


@builtin("str2double")
def _str2double(value: Value) -> Any:
    def number(item: Value) -> float:
        spend(2)
        found = parsed_number(as_text(item).replace(",", "")) if is_text(item) else None
        return math.nan if found is None else found

    if isinstance(value, CellArray):
        return np.array(list(map(number, elements(value)))).reshape(value.items.shape, order="F")
    return list(map(number, array_of(value))) if len(array_of(value)) > 1 else number(value)
