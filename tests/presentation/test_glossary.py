import random
import re
from xml.etree import ElementTree

import pytest
from matplotlib.mathtext import MathTextParser

import hybridrbc_cli as rbc
from hybridrbc_cli.presentation.page.equations import theory_items
from hybridrbc_cli.presentation.symbols import symbol
from hybridrbc_cli.spec.loading import load_spec

MODEL = r"""
variables: [y, z, w]
shocks: {e: 1}
parameters: {rho: 0.5}
equations: [y = rho*y(-1) + e, z = y, w = y]
labels:
  y: {long: 'Output, <b>in $ & \input{x}$', latex: '\hat{y}^{gap}'}
  z: {latex: '\input{/x}'}
  e: {long: Demand, latex: \varepsilon}
  rho: {latex: 1-\delta}
"""


@pytest.mark.parametrize(
    ("latex", "written", "read"),
    [
        (r"{\phi_{\pi}}", r"\phi _{\pi }", "\u03d5\u03c0"),
        (r"$r^{nat}_t$", r"r_{t}^{nat}", "rtnat"),
        (r"\left(\frac{M}{P}\right)", r"(\frac{M}{P})", "(MP)"),
        (r"{a_1}_2", r"{a_{1}}_{2}", "a12"),
        (r"\text{g}'", r"\mathrm{g}^{\prime }", "g\u2032"),
        (r"\mathcal{L}", r"\mathcal{L}", "\u2112"),
    ],
)
def test_a_symbol_is_written_afresh_in_latex_and_mathml(latex, written, read):
    assert symbol(latex).latex == written
    assert "".join(ElementTree.fromstring(symbol(latex).html).itertext()) == read


@pytest.mark.parametrize(
    "latex",
    [r"\alppha", r"\write18{x}", "a$b", "<i>", "a&b", "a%", "{a", "a}", "a_1_2", "^^5c", "{" * 99],
)
def test_what_is_not_a_known_symbol_is_refused(latex):
    assert symbol(latex) is None


def test_any_symbol_that_is_accepted_is_well_formed_and_can_be_drawn():
    pieces = r"a 1 { } { } _ ^ + ( ' \hat \frac \mathbb \Upsilon \log \_ \% \star $ < \x".split()  # noqa: SIM905
    generator, parser = random.Random(0), MathTextParser("path")
    texts = (" ".join(generator.choices(pieces, k=generator.randint(1, 6))) for _ in range(150))
    accepted = list(filter(None, map(symbol, texts)))
    assert len(accepted) > 15
    for own in accepted:
        assert len(ElementTree.fromstring(own.html)) == 1
        assert parser.parse(f"${own.latex}$").width > 0


def test_typeset_tables_have_the_labels_and_data_keep_the_declared_names(hybridrbc, write):
    path = write("m.yaml", MODEL)
    outcome = hybridrbc("solve", path, "--table", "t.tex", "--table", "t.csv", "--json")
    latex = path.with_name("t.tex").read_text()
    long = r"(Output, \textless{}b\textgreater{}in \$ \& \textbackslash{}input\{x\}\$)"
    assert rf"$\hat{{y}}^{{gap}}$ {long} & " in latex
    assert r"variable & $\hat{y}^{gap}$($-$1) & $\varepsilon $ \\" in latex
    assert "\nz & " in latex
    assert r"\input" not in latex
    assert "Output" not in outcome.out + path.with_name("t.csv").read_text()


def test_plots_and_notebooks_have_the_labels(write):
    result = rbc.solve(write("m.yaml", MODEL))
    figure = result.figure()
    first, *others = (" ".join(axis.get_title().split()) for axis in figure.axes)
    assert re.fullmatch(r"Output, <b>in \\\$ & .input\{x\}\\\$ \(\$\\hat\{y\}\^\{gap\}\$\)", first)
    assert others == ["z", "w"]
    assert [text.get_text() for text in figure.legends[0].texts] == [r"Demand ($\varepsilon $)"]
    assert "</math> (Output, &lt;b&gt;in $ &amp; " in result._repr_html_()
    assert list(result.table["variable"]) == ["y", "z", "w"]


def test_a_reports_equations_use_the_symbols_with_brackets_around_a_sum(write):
    equation = theory_items(load_spec(write("m.yaml", MODEL)).theory)[0].rows[0][1]
    shown = re.sub("<.*?>|\u22c5", "", equation)
    assert shown == "y^gapt=(1\u2212\u03b4)y^gapt\u22121+\u03b5t"


def test_an_observable_that_is_not_its_variable_does_not_take_its_label(write):
    write("m.yaml", MODEL)
    spec = load_spec(write("s.yaml", "model: m.yaml\nobservables: {y: a = diff(y), z: b = z}"))
    assert list(spec.labels) == ["z", "e", "rho"]


def test_a_label_for_nothing_gets_a_note(write, capsys):
    load_spec(write("m.yaml", f"{MODEL}  rhoo: Persistence"))
    assert "Did you mean 'rho'?" in " ".join(capsys.readouterr().err.split())


def test_a_model_alone_may_label_the_observables_of_its_specs(write, capsys):
    load_spec(write("m.yaml", f"{MODEL}  dy: Output growth"))
    assert "labels" not in capsys.readouterr().err
    load_spec(write("s.yaml", "model: m.yaml\nobservables: {growth: a = diff(y)}"))
    assert "names 'dy', which is not declared" in " ".join(capsys.readouterr().err.split())
