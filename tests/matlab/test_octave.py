"""The language and its library, against what Octave 7.3 gave for each snippet."""

import pytest

from hybridrbc_cli.matlab.errors import MatlabError
from hybridrbc_cli.matlab.interpreter import Interpreter
from hybridrbc_cli.matlab.parser import parse
from tests.matlab import octave

RECORDED = octave.recorded()


def approximately(described):
    if isinstance(described, list):
        return list(map(approximately, described))
    is_text = isinstance(described, str)
    return described if is_text else pytest.approx(described, 1e-11, 1e-14, nan_ok=True)


@pytest.mark.parametrize("snippet", octave.snippets())
def test_a_snippet_gives_what_octave_gave(snippet):
    matlab = Interpreter(octave.HERE / "functions")
    script = parse(octave.code_of(snippet), "snippet.m")
    if RECORDED[snippet] == octave.ERROR:
        with pytest.raises(MatlabError) as raised:
            matlab.run(script)
        assert raised.type is MatlabError and raised.value.where
    else:
        matlab.run(script)
        assert octave.described(matlab["r"]) == approximately(RECORDED[snippet])
