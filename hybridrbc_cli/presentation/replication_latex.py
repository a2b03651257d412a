"""A replication's tables and figures as one LaTeX document, to see them as a paper would."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from hybridrbc_cli.presentation import replication
from hybridrbc_cli.presentation.latex_text import escaped, stand_ins
from hybridrbc_cli.replication.recipe import table_file
from hybridrbc_cli.results.replicate import Replicated

_PREAMBLE = r"""\documentclass[11pt]{article}
\usepackage[margin=1in]{geometry}
\usepackage{graphicx,longtable}
\makeatletter
\setlength{\@fptop}{0pt}
% A figure keeps its size, unless the page is smaller.
\def\figurewidth{\ifdim\Gin@nat@width>\linewidth\linewidth\else\Gin@nat@width\fi}
\makeatother
\sloppy"""
_PLAIN_NAME = re.compile(r"[\w./ -]+\.(tex|pdf|png)")  # which LaTeX can take, and cannot misread


def latex_summary(done: Replicated) -> str:
    """A page for each exhibit or, if the recipe lists none, for each step's table and plot."""
    opening = [
        rf"\section*{{{escaped(done.recipe.heading)}}}",
        escaped(" ".join([done.recipe.paper, *replication.conclusion(done)]).strip()),
    ]
    body = "\n\n".join([*opening, *_parts(done)])
    lines = [_PREAMBLE, *stand_ins(body), r"\begin{document}", body, r"\end{document}", ""]
    return "\n".join(lines)


def _parts(done: Replicated) -> Iterator[str]:
    for judged in done.exhibits:
        caption = ". ".join(filter(None, (judged.exhibit.title.rstrip("."), judged.exhibit.note)))
        caution = replication.caution(judged)
        files = [table_file(judged.name, "tex")] if judged.comparisons else []
        files += replication.files_of(done, judged)
        yield from _included(files, caption + f" ({caution})" * bool(caution))
    for name, step in () if done.exhibits else done.recipe.steps.items():
        yield from _included(replication.existing(done, step.outputs), name)


def _included(files: Sequence[str], caption: str) -> Iterator[str]:
    for file in filter(_PLAIN_NAME.fullmatch, files):
        if file.endswith(".tex"):
            yield rf"\input{{{file}}}\clearpage"
            continue
        size = r"width=\figurewidth,height=0.85\textheight,keepaspectratio"
        yield "\n".join(
            [
                r"\begin{figure}[!htbp]\centering",
                rf"\includegraphics[{size}]{{{file}}}",
                rf"\caption{{{escaped(caption)}}}",
                r"\end{figure}\clearpage",
            ]
        )
