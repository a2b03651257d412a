r"""A user's LaTeX name, such as `\hat{y}^{gap}`, as safe LaTeX and as MathML.

The name is parsed, and both forms are written afresh from the commands that are listed here. So
none of the user's text reaches a document as it stands. The LaTeX needs no package, and
Matplotlib can draw it.
"""

from __future__ import annotations

import contextlib
import functools
import re
import unicodedata
from dataclasses import dataclass

_LONGEST, _DEEPEST = 200, 8  # characters, and levels of braces
_SMALL = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega"
)
_CAPITAL = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"  # others look like Latin
GREEK = {
    name: unicodedata.lookup(f"GREEK {case} LETTER {name.upper().replace('LAMBDA', 'LAMDA')}")
    for case, names in (("SMALL", _SMALL), ("CAPITAL", _CAPITAL))
    for name in names.split()
}
_LETTERS = GREEK | {
    **{"epsilon": "\u03f5", "varepsilon": "\u03b5", "phi": "\u03d5", "varphi": "\u03c6"},
    **{"vartheta": "\u03d1", "varpi": "\u03d6", "varrho": "\u03f1", "varsigma": "\u03c2"},
    **{"ell": "\u2113", "infty": "\u221e", "partial": "\u2202", "imath": "\u0131"},
    **{name: name for name in ("log", "ln", "exp", "min", "max")},
}
_SIGNS = {
    **{sign: sign for sign in "+=/,.;:()[]|!"},
    **{"-": "\u2212", "*": "\u2217", r"\ast": "\u2217", r"\star": "\u22c6", r"\prime": "\u2032"},
    **{r"\cdot": "\u22c5", r"\times": "\u00d7", r"\circ": "\u2218", r"\dagger": "\u2020"},
    **{r"\_": "_", r"\%": "%", r"\#": "#"},
}
_ACCENTS = {
    **dict.fromkeys(("hat", "widehat"), "^"),
    **dict.fromkeys(("tilde", "widetilde"), "~"),
    **dict.fromkeys(("bar", "overline"), "\u00af"),
    **{"dot": "\u02d9", "ddot": "\u00a8", "check": "\u02c7", "breve": "\u02d8"},
}
# Each font's command in plain LaTeX, and the style that Unicode has its letters in.
_FONTS = {
    **dict.fromkeys(("mathrm", "text", "textrm", "operatorname", "mbox"), ("mathrm", "")),
    **dict.fromkeys(("mathbf", "textbf", "boldsymbol", "bm", "mathbb"), ("mathbf", "BOLD")),
    **dict.fromkeys(("mathcal", "mathscr"), ("mathcal", "SCRIPT")),
    **dict.fromkeys(("mathit", "textit"), ("mathit", "ITALIC")),
}
_SPACING = re.compile(r"\\(?:left|right|big|Big)\b|\\[,;:! ]|~")
_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|\S")


@dataclass(frozen=True)
class Symbol:
    """`mathml` is one element. A symbol that `is_sum` needs brackets inside a formula."""

    latex: str
    mathml: str
    is_sum: bool = False

    @property
    def html(self) -> str:
        return f"<math>{self.mathml}</math>"


class _UnknownError(Exception):
    """LaTeX that is wrong, or that goes beyond what a symbol needs."""


@functools.lru_cache(maxsize=4096)
def symbol(latex: str) -> Symbol | None:
    """None if it cannot be typeset."""
    text = _SPACING.sub(" ", latex.strip().removeprefix("$").removesuffix("$"))
    if len(text) > _LONGEST:
        return None
    tokens = _TOKEN.findall(text.replace("'", r"^\prime "))
    try:
        return _SymbolParser(tokens).row("", 0)
    except _UnknownError:
        return None


def greek_symbol(name: str) -> Symbol | None:
    """What a name such as `beta`, `rho_a` or `phi_pi` spells, if it starts with a Greek letter."""
    head, _, tail = name.partition("_")
    if head.removeprefix("var") not in GREEK or not re.fullmatch(rf"{head}(_[A-Za-z0-9]+)?", name):
        return None
    below = f"\\{tail}" if tail in GREEK else rf"\mathrm{{{tail}}}" if len(tail) > 2 else tail
    return symbol(f"\\{head}" + f"_{{{below}}}" * bool(tail))


class _SymbolParser:
    def __init__(self, tokens: list[str]) -> None:
        self.tokens = tokens[::-1]
        self.style: str | None = None

    def peek(self) -> str:
        return self.tokens[-1] if self.tokens else ""

    def row(self, closing: str, depth: int) -> Symbol:
        items = []
        while self.peek() != closing:
            items.append(self.scripted(depth))
        del self.tokens[-1:]
        if not items:
            raise _UnknownError
        if len(items) == 1:
            return items[0]
        mathml = f"<mrow>{''.join(item.mathml for item in items)}</mrow>"
        is_sum = any(item.latex in ("+", "-") or item.is_sum for item in items)
        return Symbol("".join(item.latex for item in items), mathml, is_sum)

    def scripted(self, depth: int) -> Symbol:
        base, scripts = self.atom(depth), dict[str, Symbol]()
        while (mark := self.peek()) in ("_", "^") and mark not in scripts:
            self.tokens.pop()
            scripts[mark] = self.atom(depth + 1)
        if not scripts:
            return base
        marks = [mark for mark in "_^" if mark in scripts]
        tag = "m" + "".join("sub" if mark == "_" else "sup" for mark in marks)
        latex = f"{{{base.latex}}}" if base.mathml.startswith(("<msu", "<mrow")) else base.latex
        return Symbol(
            latex + "".join(f"{mark}{{{scripts[mark].latex}}}" for mark in marks),
            f"<{tag}>{base.mathml}{''.join(scripts[mark].mathml for mark in marks)}</{tag}>",
        )

    def atom(self, depth: int) -> Symbol:
        if depth > _DEEPEST or not self.tokens:
            raise _UnknownError
        token = self.tokens.pop()
        command = token[1:] if token[0] == "\\" else ""
        if token == "{":
            return self.row("}", depth + 1)
        if token in _SIGNS:
            mathml = f'<mo stretchy="false">{_SIGNS[token]}</mo>'
            return Symbol(token + " " * command.isalpha(), mathml)
        if token.isascii() and token.isalnum():
            return Symbol(token, f"<mn>{token}</mn>" if token.isdigit() else self.letter(token))
        if command in _LETTERS:
            space = '<mspace width="0.17em"/>' * (len(_LETTERS[command]) > 1)
            mathml = f"<mi>{_LETTERS[command]}</mi>"
            return Symbol(f"{token} ", f"<mrow>{mathml}{space}</mrow>" if space else mathml)
        return self.governed(command, depth + 1)

    def governed(self, command: str, depth: int) -> Symbol:
        """A command with arguments."""
        if command in _ACCENTS:
            base = self.atom(depth)
            mathml = f'<mover accent="true">{base.mathml}<mo>{_ACCENTS[command]}</mo></mover>'
            return Symbol(rf"\{command}{{{base.latex}}}", mathml)
        if command in ("frac", "dfrac", "tfrac"):
            above, below = self.atom(depth), self.atom(depth)
            mathml = f"<mfrac>{above.mathml}{below.mathml}</mfrac>"
            return Symbol(rf"\frac{{{above.latex}}}{{{below.latex}}}", mathml)
        if command not in _FONTS:
            raise _UnknownError
        outer, (font, self.style) = self.style, _FONTS[command]
        inner, self.style = self.atom(depth), outer
        return Symbol(rf"\{font}{{{inner.latex}}}", inner.mathml, inner.is_sum)

    def letter(self, letter: str) -> str:
        """Browsers have no font attribute but `normal`, so other fonts are other characters."""
        if self.style == "":
            return f'<mi mathvariant="normal">{letter}</mi>'
        name = f"{self.style} {'CAPITAL' if letter.isupper() else 'SMALL'} {letter}"
        for prefix in ("MATHEMATICAL ", "") if self.style else ():
            with contextlib.suppress(KeyError):
                return f"<mi>{unicodedata.lookup(prefix + name)}</mi>"
        return f"<mi>{letter}</mi>"
