"""What a page is made of. Every `str` here is plain text, and only `Markup` is not escaped."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum
from typing import TYPE_CHECKING, Literal

from markupsafe import Markup

from hybridrbc_cli.presentation.glossary import NO_GLOSSARY, Glossary
from hybridrbc_cli.presentation.tables import Table
from hybridrbc_cli.presentation.view import Hinted, View
from hybridrbc_cli.problems import UserError
from hybridrbc_cli.results.remarks import Remark, Trust, Verdict, worded

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Topic(Enum):
    """The sections after the findings, in order."""

    model = "Model"
    data = "Data"
    estimates = "Priors and estimates"
    convergence = "Convergence"
    comparison = "Model comparison"
    identification = "Identification"
    diagnosis = "Diagnosis"
    moments = "Moments"
    shares = "Variance shares"
    spectra = "Spectra"
    responses = "Responses"
    history = "History"
    forecasts = "Forecasts"
    contest = "Forecast contest"
    stability = "Stability"
    ivsvar = "Long-run SVARs"
    montecarlo = "Monte Carlo"
    realize = "Realizations"
    reproduce = "To reproduce"


@dataclass(frozen=True)
class Sentence:
    text: str
    tone: Literal["plain", "note", "warning", "distrust", "missing"] = "plain"


@dataclass(frozen=True)
class Plot:
    """`description` stands in for it where it cannot be seen."""

    draw: Callable[[Figure], None] = field(compare=False)
    description: str


@dataclass(frozen=True)
class Formulas:
    """Each row is a label, which may be empty, and MathML."""

    title: str
    rows: Sequence[tuple[str, Markup]]


@dataclass(frozen=True)
class Facts:
    rows: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Listing:
    """A command line, or the content of a `file` that can be saved from the page."""

    text: str
    file: str = ""


@dataclass(frozen=True)
class Folded:
    """Detail that the reader opens. It is always open in print."""

    title: str
    items: Sequence[Item]


Item = Sentence | Table | Plot | Formulas | Facts | Listing | Folded


@dataclass(frozen=True)
class Part:
    """What a section says about the `runs` of these names, or with none about the whole page."""

    topic: Topic
    runs: tuple[str, ...]
    items: Sequence[Item]
    glossary: Glossary = NO_GLOSSARY


@dataclass(frozen=True)
class Card:
    """One of those that open the page. `judgement` stands out, and `doubts` call for care.

    `objections` are what the checks find against the model or its priors. `trust` is only of how
    the figures were computed.
    """

    name: str
    subject: str
    trust: Trust
    judgement: str
    doubts: Sequence[str] = ()
    findings: Sequence[str] = ()
    objections: Sequence[str] = ()


def shown(
    view: View, warnings: Sequence[Remark], description: str, fold: bool = True
) -> list[Item]:
    """A command's view, with every doubt ahead of the figures that it bears on."""
    alarms = [x for x in view.notes if isinstance(x, Verdict) and x.trust is Trust.DISTRUST]
    notes = [x.text if isinstance(x, Hinted) else str(x) for x in view.notes if x not in alarms]
    tables = list[Item](view.tables)
    return [
        *(Sentence(str(alarm), "distrust") for alarm in alarms),
        *(Sentence(warning, "warning") for warning in worded(warnings)),
        *([Plot(view.draw, description)] if view.draw else []),
        *([Folded("Tables", tables)] if fold and tables else tables),
        *([Sentence(" ".join(notes), "note")] if notes else []),
    ]


def missing(error: UserError) -> Sentence:
    return Sentence(f"Not available: {error.cause}. {error.remedy}".strip(), "missing")


def merged(parts: Iterable[Part]) -> list[Part]:
    """The parts, with a model or data that several runs share given once."""
    kept: list[Part] = []
    for part in parts:
        sharable = part.topic in (Topic.model, Topic.data)
        for i, other in enumerate(kept if sharable else ()):
            if (other.topic, other.items) == (part.topic, part.items):
                kept[i] = replace(other, runs=other.runs + part.runs)
                break
        else:
            kept.append(part)
    return kept
