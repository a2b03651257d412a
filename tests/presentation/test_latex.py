import random
import re
from collections import Counter
from dataclasses import replace

import pytest

from hybridrbc_cli.presentation.glossary import Glossary
from hybridrbc_cli.presentation.latex import as_latex
from hybridrbc_cli.presentation.latex_text import escaped, set_name, set_number
from hybridrbc_cli.presentation.numbers import Shown, fixed
from hybridrbc_cli.presentation.tables import Table
from hybridrbc_cli.spec.labels import LabelSpec
from tests.command_lines import PROGRAM
from tests.presentation.paper import needs_latex, typeset, view_of, views_of

HOSTILE = [
    *(r"\input{/x} & 5% $\frac$ #1 ^^5c ~ {", "[1em]", "*", "a_b <c> |d|", '"Quoted" !` --'),
    *("Galí Fève ąđþ «x»", "ρ ≤ ∞ − 1", "产出 выпуск 😀", "e\u0301\u0328\u0489", "a\nb\tc\x00"),  # noqa: RUF001
    *("W" * 90, "word " * 300, "correlation[consumption_per_head,investment_per_head]", "", " "),
]
SYMBOLS = [r"\hat{y}^{gap}", r"\frac{M_t}{P_t}", r"\mathcal{l}_\%", "W+" * 60 + "W", r"\input{x}"]
GALI = (
    "ivsvar feve-guay-hours --workers 1 --set svar.bootstrap=20 --set svar.lags=aic --set "
    "'svar.identify={productivity: 100 * diff(log(OPHNFB)), ratio: 100 * diff(log(HOANBS))}' "
    "--set svar.cumulate=[productivity,ratio] --set svar.shocks=[technology,non-technology]"
)


def counting(rows, columns, label="row"):
    """A table in which each figure is there once."""
    body = [
        [f"{label} {i}", *(fixed(1 + (i * columns + j) / 1e4, 4) for j in range(columns))]
        for i in range(rows)
    ]
    return Table("Counting", ["name", *map(str, range(columns))], body)


def decimals(text):
    return Counter(re.findall(r"\d+\.\d+", text))


def lost(tables, text):
    cells = (cell for table in tables for row in table.rows for cell in row)
    return decimals(" ".join(x.text for x in cells if isinstance(x, Shown))) - decimals(text)


def test_a_small_table_needs_no_package_and_has_its_label_and_note():
    latex = as_latex([replace(counting(2, 2), note="50% of x_t")], "my shares")
    assert latex.startswith("% Needs no package.\n\\begin{table}")
    assert r"\caption{Counting}\label{tab:my-shares}" in latex
    assert r"row 1 & 1.0002 & 1.0003 \\" in latex
    assert r"Note: 50\% of x\_t" in latex


def test_a_long_table_breaks_across_pages_and_says_what_it_needs():
    latex = as_latex([counting(2, 2), counting(60, 2)], "t")
    assert latex.startswith("% Needs \\usepackage{longtable}.\n")
    assert re.findall(r"\\label\{(.*?)\}", latex) == ["tab:t-1", "tab:t-2"]
    assert r"\begin{table}" not in latex


def test_a_wide_table_is_split_into_panels_that_repeat_its_labels_and_lose_nothing():
    table = counting(2, 30)
    latex = as_latex([table])
    # Thirty numbers of 2.78 em are 710 points even in type of 8 points, and the page has 470.
    assert latex.count(r"\begin{tabular}") == latex.count("row 1 &") > 1
    assert not lost([table], latex)


def test_text_wraps_before_its_table_is_split():
    latex = as_latex([counting(2, 8, "a rather long name " * 4)])
    assert (latex.count(r"\begin{tabular}"), latex.count(r"\parbox[t]")) == (1, 2)


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("-0.5 (-2)", "$-$0.5 ($-$2)"),
        ("4.9e-05", r"4.9$\times10^{-5}$"),
        ("-inf", r"$-$$\infty$"),
        ("-", "{--}"),
    ],
)
def test_numbers_have_true_signs(text, latex):
    assert set_number(text).latex == latex


@pytest.mark.parametrize(
    ("name", "latex"),
    [
        ("rho_a", r"$\rho _{a}$"),
        ("phi_pi@1980Q1", r"$\phi _{\pi }$@1980Q1"),
        ("beta", "$b$ (Patience)"),
        ("rho_a_b", r"rho\_a\_b"),
        ("pig", "pig"),
    ],
)
def test_a_greek_name_is_its_letter_unless_it_has_a_label(name, latex):
    glossary = Glossary({"beta": LabelSpec(long="Patience", latex="b")})
    assert set_name(name, glossary, brief=False).latex == latex


def test_a_users_text_is_never_a_command():
    commands = {x for text in HOSTILE for x in re.findall(r"\\([a-z]+)", escaped(text))}
    assert commands.isdisjoint({"input", "frac"})
    assert not re.search(r"(?<!\\)[%&#]", "".join(map(escaped, HOSTILE)))
    assert "\n\\input" not in as_latex([counting(1, 1)], "}\\input", comments=["a\n\\input{x}"])


def hostile_table(generator):
    names, labels = [*HOSTILE, "x0", "x1", "x2", "x3", "x4(-1)"], generator.randint(1, 4)
    rows, columns = generator.choice([1, 5, 45]), generator.choice([1, 6, 17])
    table = counting(rows, columns)
    texts = [generator.choice(HOSTILE) for _ in range(3)]
    return Table(
        texts[0][:400],
        generator.choices(names, k=labels + columns),
        [[*generator.choices(names, k=labels), *row[1:]] for row in table.rows],
        labels,
        named_columns=True,
        warning=texts[1][:400],
        note=texts[2],
    )


@needs_latex
@pytest.mark.parametrize(
    "seed",
    [pytest.param(n, marks=pytest.mark.exhaustive if n else pytest.mark.slow) for n in range(5)],
)
def test_hostile_tables_fit_the_page_and_lose_no_figure(tmp_path, seed):
    generator = random.Random(seed)
    labels = {
        f"x{k}": LabelSpec(long=generator.choice(HOSTILE), latex=x) for k, x in enumerate(SYMBOLS)
    }
    tables = [hostile_table(generator) for _ in range(5)]
    texts = [as_latex([table], f"t{k}", Glossary(labels)) for k, table in enumerate(tables)]
    assert not lost(tables, typeset(tmp_path, texts))


@needs_latex
@pytest.mark.slow
def test_galis_tables_and_smets_and_wouterss_shares_fit_the_page(tmp_path):
    views = map(view_of, [GALI, "fevd smets-wouters --horizons 1,2,3,4,6,8,12,16,20,40,80,inf"])
    each = [view.tables for view in views]
    texts = [as_latex(tables, f"t{k}") for k, tables in enumerate(each)]
    assert texts[0].count(r"\begin{tabular}") + texts[0].count(r"\endhead") == len(each[0])
    assert not lost([table for tables in each for table in tables], typeset(tmp_path, texts))


@needs_latex
@pytest.mark.exhaustive
@pytest.mark.parametrize(
    "command", [x for x, c in PROGRAM.commands.items() if "table" in [p.name for p in c.params]]
)
def test_every_commands_tables_fit_the_page(tmp_path, command):
    views = [view for view in views_of(command) if view.tables]
    each = [view.for_paper or view.tables for view in views]
    texts = [as_latex(tables, f"t{k}", views[k].glossary) for k, tables in enumerate(each)]
    assert not lost([table for tables in each for table in tables], typeset(tmp_path, texts))
