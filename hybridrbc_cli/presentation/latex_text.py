"""Text as LaTeX that pdflatex can set with no package, and how wide it will be."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass

from hybridrbc_cli.presentation.glossary import Glossary
from hybridrbc_cli.presentation.symbols import GREEK, Symbol, greek_symbol
from hybridrbc_cli.problems import printable

_LONGEST_PIECE = 9.0  # ems of a word between two places where a line may break
_LONGEST_SYMBOL = 12.0  # ems. A longer one gives way to the declared name
_LONGEST_CELL = 240  # characters, so that a row is shorter than a page

_MATH = {letter: name for name, letter in GREEK.items()} | {
    **{"\u03b5": "varepsilon", "\u03f5": "epsilon", "\u03c6": "varphi", "\u03d5": "phi"},
    **{"\u221e": "infty", "\u2264": "leq", "\u2265": "geq", "\u2248": "approx", "\u2260": "neq"},
}
# Letters that LaTeX's default encoding lacks
_IN_T1 = {
    **{"\u00f0": "dh", "\u00d0": "DH", "\u00fe": "th", "\u00de": "TH", "\u0111": "dj"},
    **{"\u0110": "DJ", "\u014b": "ng", "\u014a": "NG", "\u201e": "quotedblbase"},
    **{"\u201a": "quotesinglbase", "\u00ab": "guillemotleft", "\u00bb": "guillemotright"},
    **{"\u2039": "guilsinglleft", "\u203a": "guilsinglright", "\u02db": "k{}"},
    **{unicodedata.normalize("NFC", f"{x}\u0328"): f"k{{{x}}}" for x in "aeiouAEIOU"},
}
_ESCAPES = {
    **{c: f"\\{c}" for c in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"},
    **{"[": "{[}", "]": "{]}", "*": "{*}", "\u2212": "$-$", "\u2013": "{--}", "\u2014": "{---}"},
    **{"\u2018": "{`}", "\u2019": "'", "`": "'", "\u201c": "{``}", "\u201d": "''", '"': "''"},
    **{letter: f"$\\{name}$" for letter, name in _MATH.items()},
    **{x: rf"{{\fontencoding{{T1}}\selectfont\{name}}}" for x, name in _IN_T1.items()},
}
# The width of the widest letter of each class in Computer Modern, in ems. Any other gets 1.1.
_EMS = {
    letter: width
    for letters, width in (
        ("il.,:;'`![]|\u2018\u2019", 0.28),
        ("fj- ", 0.34),
        ("rstI()", 0.4),
        ("cez", 0.45),
        ("0123456789ago_$*/\\{}?", 0.5),
        ("bdhknpquvxyJS", 0.56),
        ("wABCDEFGHKLNOPQRTUVXYZ+=<>&@\u2212", 0.79),
        ("m%#", 0.84),
    )
    for letter in letters
}
_MINUS = re.compile(r"(?<![^\s(\[=])-(?=\.?\d|inf\b)")
_OPENING = re.compile(r"""(?<![^\s(\[])['"`]""")
_MENTION = re.compile(r"(?<!\w)(?:['`](?P<quoted>\w+)['`]|(?P<bare>\w+)(?![\w(\[]))")
_POWER = re.compile(r"e([-+])0*(\d+)")
_MATH_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|[^\s{}_^]")


@dataclass(frozen=True)
class SetText:
    """`width` is in ems on one line, and `least` is that of the widest part that cannot break."""

    latex: str
    width: float
    least: float


def escaped(text: str) -> str:
    """No character is markup, and a long word may break."""
    words = (r"\allowbreak{}".join(map(_letters, _pieces(x))) for x in _tidied(text).split(" "))
    return " ".join(words)


def set_words(text: str) -> SetText:
    """One em of indent stands for any leading spaces."""
    words = text.lstrip(" ")
    indent = int(0 < len(words) < len(text))
    words = words if len(words) <= _LONGEST_CELL else f"{words[:_LONGEST_CELL]}..."
    pieces = (piece for word in _tidied(words).split(" ") for piece in _pieces(word))
    latex = r"\quad " * indent + escaped(words)
    return SetText(latex, indent + _ems(_tidied(words)), indent + max(map(_ems, pieces)))


def set_name(text: str, glossary: Glossary, brief: bool) -> SetText:
    """A declared name as its symbol, which a Greek name needs no label to have, or else as its
    long name."""
    name, suffix, long = glossary.parts(text, brief)
    own = glossary.symbol(name) or greek_symbol(name)
    if own is None or _symbol_ems(own) > _LONGEST_SYMBOL:
        return set_words(glossary.in_words(text))
    date, words = set_words(suffix), set_words(f"({long})" if long else "")
    ems = _symbol_ems(own) + date.width
    latex = f"${own.latex}${date.latex} {words.latex}".rstrip()
    return SetText(latex, ems + _EMS[" "] + words.width, max(ems, words.least))


def set_sentences(text: str, names: Collection[str], glossary: Glossary) -> str:
    """With these names set as their table has them, where they cannot be words of English: in
    quotes, with an underscore, or as a Greek letter."""
    latex, done = "", 0
    for found in _MENTION.finditer(text):
        name = found["quoted"] or found["bare"]
        is_code = found["quoted"] or "_" in name or greek_symbol(name)
        if is_code and name in names:
            own = (set_number(name) if name == "inf" else set_name(name, glossary, True)).latex
            if own != escaped(name):
                latex, done = latex + escaped(text[done : found.start()]) + own, found.end()
    return latex + escaped(text[done:])


def set_number(text: str) -> SetText:
    """A number as a table shows it, with a true minus, power of ten and infinity."""
    plain = "\N{EN DASH}" if text == "-" else _tidied(text).replace("inf", "\N{INFINITY}")
    words = set_words(plain)
    latex, powers = _POWER.subn(lambda x: rf"$\times10^{{{x[1].strip('+')}{x[2]}}}$", words.latex)
    return SetText(latex, words.width + powers, words.least + powers)


def stand_ins(latex: str) -> list[str]:
    """Lines that make pdflatex print ? for any letter that it has not been set up for."""
    letters = sorted({x for x in latex if not x.isascii() and x > "\u00ff"})
    return [
        rf"\expandafter\providecommand\csname u8:\detokenize{{{x}}}\endcsname{{?}}" for x in letters
    ]


def _tidied(text: str) -> str:
    spaced = re.sub(r"\s", " ", unicodedata.normalize("NFC", text))
    quoted = _OPENING.sub(lambda x: "\u201c" if x[0] == '"' else "\u2018", printable(spaced))
    return _MINUS.sub("\N{MINUS SIGN}", quoted)


def _letters(text: str) -> str:
    """Two hyphens stay two, as in a flag."""
    return "-{}".join(
        "".join(_ESCAPES.get(letter, letter) for letter in part)
        for part in re.split("-(?=-)", text)
    )


def _pieces(word: str) -> list[str]:
    """A long word is cut after punctuation, and where it must be."""
    if _ems(word) <= _LONGEST_PIECE:
        return [word]
    pieces = []
    for part in filter(None, re.split(r"(?<=[_/,\[=])|(?<=\w-)", word)):
        pieces.append("")
        for letter in part:
            if _ems(pieces[-1] + letter) > _LONGEST_PIECE:
                pieces.append("")
            pieces[-1] += letter
    return pieces


def _ems(text: str) -> float:
    return sum(_EMS.get(letter, 1.1) for letter in text)


def _symbol_ems(own: Symbol) -> float:
    """At most. An operator has space on both sides, and a function's name is spelt out."""
    functions = (r"\log", r"\ln", r"\exp", r"\min", r"\max")
    operators = (*"+-=*:MW", r"\times", r"\ast", r"\star", r"\cdot", r"\circ", r"\dagger")
    tokens = _MATH_TOKEN.findall(own.latex)
    return sum(2.2 if x in functions else 1.35 if x in operators else 1.0 for x in tokens)
