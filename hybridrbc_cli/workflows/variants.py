"""Several sources, and several values of a --set, to be shown side by side."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from pathlib import Path

from hybridrbc_cli.problems import InputError
from hybridrbc_cli.spec.examples import list_examples
from hybridrbc_cli.workflows.arguments import items

_MOST_VARIANTS = 12


def variants_of(
    sources: Sequence[str], settings: Sequence[str], always_named: bool = False
) -> Iterator[tuple[str, str, list[str]]]:
    """Each one's label, source and settings. A label has only what tells it from the others."""
    for name, (own, varied) in itertools.product(sources, _settings(settings, len(sources))):
        short = _short(name, sources) if always_named or len(sources) > 1 else ""
        yield ", ".join(filter(None, (short, varied))), name, own


def refuse_names(sources: Sequence[str]) -> None:
    """Names after --variables arrive as sources."""
    for name in sources if len(sources) > 1 else ():
        words = all(word.isidentifier() for word in name.strip(",").split(","))
        if words and not Path(name).is_file() and name not in list_examples():
            cause = f"--variables takes no names, and '{name}' is not a spec or a run"
            raise InputError(cause, None, "Give --variables alone: it shows every variable.")


def _short(name: str, sources: Sequence[str]) -> str:
    """As little of a source's path as tells it from the others."""
    stems = [Path(source).stem for source in sources]
    return Path(name).stem if len(set(stems)) == len(stems) else name


def _settings(settings: Sequence[str], sources: int) -> list[tuple[list[str], str]]:
    """Each combination of the values that a name is set to, with a label of those that vary."""
    choices: dict[str, list[str]] = {}
    for setting in settings:
        name, equals, text = (part.strip() for part in setting.partition("="))
        values = items(text)
        own = choices.setdefault(name, [])
        own += [f"{name}{equals}{x}" for x in values if f"{name}{equals}{x}" not in own]
    combinations = list(itertools.islice(itertools.product(*choices.values()), _MOST_VARIANTS + 1))
    if len(combinations) * sources > _MOST_VARIANTS:
        cause = f"these sources and values make more than {_MOST_VARIANTS} variants"
        raise InputError(cause, None, "Compare fewer at a time.")
    varies = [len(own) > 1 for own in choices.values()]
    return [(list(own), ", ".join(itertools.compress(own, varies))) for own in combinations]
