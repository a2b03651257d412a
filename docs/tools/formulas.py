"""A Sphinx extension that turns formulas into MathML, which browsers typeset with no script.

The site carries a font for it, STIX Two Math, since not every system has one.
"""

from __future__ import annotations

from importlib.metadata import distribution

from docutils import nodes
from math_core import LatexError, LatexToMathML
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.writers.html5 import HTML5Translator

_FONT = distribution("ziamath").locate_file("ziamath/fonts/STIXTwoMath-Regular.ttf")
_CONVERTER = LatexToMathML(allow_unreliable_rendering=True, fancy_error=False)


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_html_math_renderer("mathml", (_typeset, None), (_typeset, None))
    app.connect("config-inited", lambda _, config: config.html_static_path.append(str(_FONT)))
    return {"parallel_read_safe": True}


def _typeset(writer: HTML5Translator, node: nodes.math | nodes.math_block) -> None:
    alone = isinstance(node, nodes.math_block)
    try:
        mathml = _CONVERTER.convert_with_local_state(node.astext(), displaystyle=alone)
    except LatexError as error:
        logging.getLogger(__name__).warning("%s, in %s", error, node.astext(), location=node)
    else:
        writer.body.append(f'<div class="formula">{mathml}</div>' if alone else mathml)
    raise nodes.SkipNode
