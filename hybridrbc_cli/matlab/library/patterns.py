"""Regular expressions.

Python's matcher cannot be stopped, so a search first pays for the most backtracking that its
pattern could do on a text of that length.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import Any

from hybridrbc_cli.matlab.errors import UnsupportedError
from hybridrbc_cli.matlab.lexer import unescaped
from hybridrbc_cli.matlab.library.registry import Invocation, builtin
from hybridrbc_cli.matlab.library.strings import each_text
from hybridrbc_cli.matlab.limits import reserve, spend
from hybridrbc_cli.matlab.values import EMPTY, CellArray, Value, as_text, as_texts, cell_of, row

_MOST_CHARACTERS = 1000
_TRIES_PER_STEP = 500
_PIECE = re.compile(
    r"\\.|\[\^?\]?(?:\\.|[^\]\\])*+\]|\(\?(?:<[=!]|<\w+>|[:=!>])|(?:[*+?]|\{\d*,?\d*\})[?+]?|.",
    re.DOTALL,
)
_WORD_EDGES = {r"\<": r"\b(?=\w)", r"\>": r"\b(?<=\w)"}
_OUTPUTS = ("start", "end", "tokenExtents", "match", "tokens", "names", "split")


def _most_paths(pieces: list[str], length: int) -> float:
    """A bound on the ways in which the pattern can be tried at one position."""
    groups = [[0.0, 1.0]]  # of each open group: the paths of its finished choices, and of this one
    last = 1.0  # the paths of what a quantifier would repeat
    for piece in pieces:
        if piece[0] == "(":
            groups.append([0.0, 1.0])
        elif piece == "|":
            groups[-1] = [sum(groups[-1]), 1.0]
        elif piece == ")" and len(groups) > 1:
            last = sum(groups.pop())
            groups[-1][1] *= last
        elif piece[0] == "?":
            groups[-1][1] *= 2
        elif piece[0] in "*+" or (piece[0] == "{" and len(piece) > 1):
            repeats = max([length + 1, *map(int, re.findall(r"\d+", piece))])
            groups[-1][1] *= repeats * math.exp(min(repeats * math.log(last), 200))
            last = 1.0
        else:
            last = 1.0
            groups[-1][1] *= length + 1 if piece[1:].isdigit() else 1  # a back reference
    return sum(groups[0])


def _matches(pattern: str, string: str, ignores_case: bool, once: bool) -> list[re.Match[str]]:
    if len(pattern) > _MOST_CHARACTERS or re.search(r"\(\?(?!<[=!]|<\w+>|[:=!>]|i\))", pattern):
        raise UnsupportedError("this regular expression is not computed")
    pieces = _PIECE.findall(pattern)
    tries = (len(string) + 1) * len(pieces) * _most_paths(pieces, len(string))
    spend(10 + len(pattern) + tries / _TRIES_PER_STEP)
    renamed = (re.sub(r"^\(\?<(?=\w)", "(?P<", _WORD_EDGES.get(x, x)) for x in pieces)
    try:
        compiled = re.compile("".join(renamed), re.DOTALL | (re.IGNORECASE if ignores_case else 0))
    except re.error as error:
        raise UnsupportedError(f"this regular expression is not computed: {error.msg}") from None
    found = []
    for match in compiled.finditer(string):
        spend(5 + compiled.groups)
        found += [match] if match[0] else []
        if once and found:
            break
    return found


def _words(options: Sequence[Value], allowed: Sequence[str], call: Invocation) -> list[str]:
    words = [as_text(option) for option in options]
    for word in set(words).difference(allowed, ("once", "ignorecase")):
        raise call.refusal(word)
    return words


def _tokens(match: re.Match[str]) -> CellArray:
    return cell_of(match.groups("") or [match[0]])


@builtin("regexp regexpi")
def _regexp(value: Value, pattern: Value, *options: Value, call: Invocation) -> tuple[Any, ...]:
    words = _words(options, _OUTPUTS, call)
    once, ignores_case = "once" in words, "ignorecase" in words or call.name == "regexpi"

    def output(kind: str, string: str) -> Any:
        found = _matches(as_text(pattern), string, ignores_case, once)
        if kind in ("start", "end"):
            at = [match.start() + 1 if kind == "start" else match.end() for match in found]
            return row(at) if at or not once else EMPTY
        if kind == "split":
            edges = [0, *(at for match in found for at in match.span()), len(string)]
            return cell_of(string[a:b] for a, b in zip(edges[::2], edges[1::2], strict=True))
        if kind == "names" and len(found) == 1:
            return found[0].groupdict("")
        if kind not in ("match", "tokens"):
            raise call.refusal(kind)
        items = [match[0] if kind == "match" else _tokens(match) for match in found]
        if once:
            return items[0] if items else "" if kind == "match" else cell_of([], (0, 0))
        return cell_of(items)

    asked = [word for word in words if word in _OUTPUTS]
    kinds = list(dict.fromkeys([*asked, *_OUTPUTS]))[: max(call.outputs, 1)]
    return tuple(each_text(value, lambda s, kind=kind: output(kind, s)) for kind in kinds)  # type: ignore[misc]


@builtin("regexprep")
def _regexprep(value: Value, old: Value, new: Value, *options: Value, call: Invocation) -> Any:
    words, patterns = _words(options, (), call), as_texts(old)
    templates = as_texts(new) * (1 if isinstance(new, CellArray) else len(patterns))

    def replaced(string: str) -> str:
        for pattern, template in zip(patterns, templates, strict=True):
            if "${" in template:
                raise call.refusal("${...}")
            parts, pieces, position = re.split(r"(?<!\\)\$([0-9])", template), [], 0
            for match in _matches(pattern, string, "ignorecase" in words, "once" in words):
                pieces.append(string[position : match.start()])
                for at, part in enumerate(parts):
                    literal = unescaped(re.sub(r"\\([^a-z\\])", r"\1", part))
                    pieces.append(match[int(part)] or "" if at % 2 else literal)
                    spend(1 + len(pieces[-1]) // 50)
                position = match.end()
            reserve(sum(map(len, pieces)))
            string = "".join(pieces) + string[position:]
        return string

    return each_text(value, replaced)
