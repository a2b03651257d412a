"""Each limit on specs and .mod files in docs/reference/limits.md gives a clear refusal."""

import pytest

from hybridrbc_cli.problems import InputError
from hybridrbc_cli.spec.loading import load_spec


def model(equation):
    return f"variables: [y]\nshocks: {{e: 1}}\nequations:\n- {equation}\n"


def mod(block):
    return f"var y; varexo e;\nmodel;\n{block}\nend;\n"


def observing(count, errors):
    series = ", ".join(f"s{i}: y = y" for i in range(count))
    return f"model: {{variables: [y], equations: [y]}}\nerrors: {errors}\nobservables: {{{series}}}"


DOUBLING = "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(30))
LOCALS = "".join(f"# l{i + 1} = l{i} * l{i};" for i in range(60))
CASES = {
    "size.yaml": ("#" * (3 << 20), "limit of 2 MB"),
    "depth.yaml": ("a: " + "[" * 10_000, "40 levels"),
    "aliases.yaml": (f"a0: &a0 x\n{DOUBLING}", "aliases expanded"),
    "long_aliases.yaml": (f"a: &a {'x' * 10_000}\nb: [{'*a, ' * 300}]", "aliases expanded"),
    "own_alias.yaml": ("a: &a [*a]", "aliases expanded"),
    "loop.yaml": ("extends: loop.yaml", "extends itself"),
    "brackets.yaml": (model("y = " + "(" * 500 + "e" + ")" * 500), "60 levels"),
    "length.yaml": (model("y = e" + " + e" * 30_000), "100,000 characters"),
    "lag.yaml": (model("y = e(-401)"), "400 periods"),
    "states.yaml": (
        "variables: [a, b]\nequations: [a(-400) = a(+400), b(-400) = b(+400)]",
        "1,602 variables, leads and lags",
    ),
    "variables.yaml": (f"variables: [{'y, ' * 501}]\nequations: [y]", "at most 500"),
    "observables.yaml": (observing(101, "none"), "101 observables"),
    "errors.yaml": (observing(40, "{kind: var, p: 24}"), "40,000 entries"),
    "size.mod": ("%" * (3 << 20), "limit of 2 MB"),
    "loops.mod": ("@#for i in 1:9999\n@#for j in 1:9999\n@#endfor\n@#endfor", "1,000,000 steps"),
    "range.mod": ("@#define x = 1:1e12", "1,000,000 steps"),
    "string.mod": ('@#define s = "a"\n@#for i in 1:99\n@#define s = s + s\n@#endfor', "steps"),
    "array.mod": ("@#define a = 1\n@#for i in 1:99\n@#define a = [a, a]\n@#endfor", "steps"),
    "function.mod": ("@#define f(x) = f(x)\n@{f(1)}", "too deeply"),
    "include.mod": ('@#include "include.mod"', "30 levels"),
    "ifs.mod": ("@#if 1\n" * 99, "30 levels"),
    "text.mod": (f"@#for i in 1:9999\n{'x' * 999}\n@#endfor", "2,000,000 characters"),
    "tokens.mod": (f"model;\n@#for i in 1:999\n{'+' * 999}\n@#endfor", "300,000 names"),
    "locals.mod": (mod(f"# l0 = e; {LOCALS} y = l60;"), "local definitions expand"),
    "variables.mod": (
        f"@#for i in 1:501\nvar y@{{i}};\n@#endfor\n{mod('y = e;')}",
        "500 variables",
    ),
}


@pytest.mark.parametrize("name", CASES)
@pytest.mark.slow_but_first
def test_a_file_past_a_limit_is_refused_and_the_limit_is_named(write, name):
    text, message = CASES[name]
    with pytest.raises(InputError, match=message) as caught:
        load_spec(write(name, text))
    assert name in str(caught.value)
    assert len(str(caught.value)) < 1000


def test_a_long_chain_of_extends_is_refused(write):
    paths = [write(f"{i}.yaml", f"extends: {i + 1}.yaml") for i in range(30)]
    with pytest.raises(InputError, match="more than 20 specs deep"):
        load_spec(paths[0])
