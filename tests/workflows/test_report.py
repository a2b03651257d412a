import base64
import hashlib
import io
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import hybridrbc_cli as rbc
from hybridrbc_cli.problems import ModelError
from hybridrbc_cli.store.draws import stored_draws
from hybridrbc_cli.store.run import load_run, stored_result
from hybridrbc_cli.workflows import spectra
from tests.helpers import AR1, ar1_spec, two_means, write_spec
from tests.presentation import pages

reported = pages.reported

RUNS = Path(__file__).parents[1] / "store" / "fixtures" / "format-1"
SHORT = ("--sampler", "rwmh", "--draws", 200, "--burn", 50, "--chains", 4, "--starts", 2)
ODD = "<script>é&\"'$x$ {{7*7}}"


def runs(*names):
    return [RUNS / f"{name}.h5" for name in names]


def test_the_page_stands_alone_and_leaves_the_run_as_it_was(reported):
    before = (RUNS / "smc.h5").read_bytes()
    page = reported(*runs("smc"), figures=True)
    assert list(page.sections) == [
        *("findings", "model", "data", "estimates", "convergence", "comparison"),
        *("identification", "diagnosis"),
        *("moments", "shares", "spectra", "responses", "history", "forecasts", "reproduce"),
    ]
    links = [x[key] for _, x in page.tags for key in ("href", "src") if key in x]
    assert [x[1:] for x in links if not x.startswith("data:")] == list(page.sections)
    assert not re.search(r"<script|<link|url\(|@import|https?:", page.html)
    images = [x for tag, x in page.tags if tag == "img"]
    assert len(images) == 11 and all(image["alt"] for image in images)
    for image in images:
        pixels = Image.open(io.BytesIO(base64.b64decode(image["src"].partition(",")[2])))
        assert pixels.width > int(image["width"]) and np.asarray(pixels).std() > 5
    assert (RUNS / "smc.h5").read_bytes() == before


@pytest.mark.parametrize(
    ("name", "trust", "reason"),
    [
        ("smc", "sound", "Converged"),
        ("rwmh", "distrust", "R-hat is not below"),
        ("unfinished", "distrust", "the run is unfinished"),
        ("warming", "distrust", "no draws yet"),
        ("improper", None, "is improper"),
        pytest.param("ml", "care", "boundary", marks=pytest.mark.slow),
    ],
)
@pytest.mark.slow_but_first
def test_it_opens_with_whether_to_trust_the_run(reported, name, trust, reason):
    page = reported(*runs(name))
    assert reason in page.sections["findings"]
    assert page.result["runs"][0]["trust"] in ([trust] if trust else ["care", "distrust"])
    if trust == "distrust" and name != "warming":
        analyses = ("estimates", "convergence", "shares", "spectra", "responses", "history")
        assert all("Do not trust" in page.sections[key] for key in analyses)


def test_from_python_it_tabulates_the_runs_and_warns_of_an_unconverged_one(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    pages.skip_figures(monkeypatch)
    with pytest.warns(rbc.ConvergenceWarning, match="warming.h5: .* no draws yet"):
        result = rbc.report(*runs("warming", "stability-scan"), workers=1)
    assert list(result.table.columns) == ["run", "trust", "verdict"]
    assert result.table.to_dict("records") == [
        {key: run[key] for key in result.table.columns} for run in result.json["runs"]
    ]
    assert list(result.table.trust == "distrust") == [True, False]
    assert repr(result).startswith("NOT CONVERGED")
    assert repr(rbc.report(*runs("stability-scan"))).startswith("Wrote 'report.html'")


def test_the_analyses_are_those_of_the_commands(hybridrbc, reported):
    shutil.copy(RUNS / "auto.h5", "run.h5")
    page = reported("run.h5", "--level", 0.8, "--draws", 50)
    sections = {"fevd": "shares", "spectra": "spectra", "irf": "responses", "smooth": "history"}
    for command, section in (sections | {"moments --filter hp": "moments"}).items():
        shown = hybridrbc(*command.split(), "run.h5", "--level", 0.8, "--draws", 50).out
        numbers = [re.findall(r"\d+\.\d+", text) for text in (shown, page.sections[section])]
        assert numbers[0] == numbers[1] != []


@pytest.mark.slow
def test_the_checks_do_not_hang_on_the_draws_and_stored_levels_are_shown(hybridrbc, reported):
    shutil.copy(RUNS / "auto.h5", "run.h5")
    before = reported("run.h5").sections
    series = load_run(Path("run.h5")).sample.names[0]
    shown = hybridrbc("irf", "run.h5", "--cumulate", series, "--draws", 20).out
    after = reported("run.h5", "--draws", 20).sections
    assert all(after[key] == before[key] for key in ("diagnosis", "identification"))
    levels = after["responses"].partition("cumulated")[2]
    assert re.findall(r"\d+\.\d+", levels) == re.findall(r"\d+\.\d+", shown) != []
    assert "--cumulate" in after["shares"] and "--cumulate" not in before["shares"]


@pytest.mark.slow
def test_the_opening_has_what_the_checks_find_against_a_sound_run(hybridrbc, reported, tmp_path):
    spec = two_means(tmp_path, priors={"ma": "normal(0.5, 0.1)", "mb": "normal(0, 10)"})
    hybridrbc("estimate", spec, "-o", "run.h5", "--workers", 1)
    page = reported("run.h5")
    opening = page.sections["findings"]
    assert page.result["runs"][0]["trust"] == "sound"
    assert "See the checks" in opening and "No warnings" not in opening
    assert "opposite directions on ma" in opening


@pytest.mark.slow
def test_the_section_on_identification_is_that_of_the_command(hybridrbc, reported):
    shown = hybridrbc("identify", *runs("auto"), "--draws", 3).out
    section = reported(*runs("auto")).sections["identification"]
    assert re.findall(r"\d+\.\d+", section) == re.findall(r"\d+\.\d+", shown) != []
    assert "`hybridrbc identify --draws 3`" in section


def test_the_page_says_why_runs_are_not_ranked(reported):
    page = reported(*runs("warming", "ml-break"))
    assert "These runs cannot be ranked" in page.sections["findings"]
    assert "needs a Bayesian run" in page.sections["comparison"]


@pytest.mark.slow
def test_only_runs_that_marglik_would_compare_are_ranked(hybridrbc, reported, tmp_path):
    hybridrbc("estimate", ar1_spec(tmp_path), "-o", "other.h5", *SHORT)
    copies = [shutil.copy(path, path.name) for path in runs("auto", "smc")]
    page = reported(*copies, "other.h5", *runs("ml-break", "improper"))
    entries = hybridrbc("marglik", *copies, "--json").json["runs"]
    best, other = sorted(entries, key=lambda entry: -entry["probability"])
    assert f"{best['run']} has the highest" in page.sections["findings"]
    assert f"{other['run']} by {-other['log_bayes_factor']:.1f}" in page.sections["findings"]
    compared = page.sections["comparison"]
    assert "'auto.h5' and 'other.h5' were estimated on different observations" in compared
    assert "ml-break.h5 is left out: a marginal likelihood needs a Bayesian run" in compared
    assert "improper.h5 is left out: there is no marginal likelihood" in compared
    assert page.sections["model"].count("Standard deviations of the shocks") == 1
    assert "cannot be ranked" in reported("auto.h5", "other.h5").sections["findings"]


def test_a_section_that_fails_says_why_and_the_rest_are_there(reported, monkeypatch):
    def fail(source):
        raise ModelError("the spectrum overflows", None, "Rescale it.")

    monkeypatch.setattr(spectra, "analyse", fail)
    page = reported(*runs("smc"))
    assert "Not available: the spectrum overflows. Rescale it." in page.sections["spectra"]
    assert "Spectra could not be computed" in page.sections["findings"]
    assert "Responses to one s.d. of e" in page.sections["responses"]


def test_a_users_text_stays_text_and_their_folders_stay_private(hybridrbc, reported, tmp_path):
    folder = tmp_path / "private place"
    folder.mkdir()
    spec = write_spec(
        folder,
        {"<b>": np.random.default_rng(0).normal(size=30)},
        "<i>&data",
        model={**AR1, "name": ODD, "equations": {ODD: AR1["equations"][0]}},
        observables={ODD: "`<b>` = mu + x"},
        priors={"mu": "normal(0, 1)"},
        errors="white",
    )
    run = folder / f"{ODD}.h5"
    hybridrbc("estimate", spec, "-o", run, *SHORT)
    page = reported(run, *runs("realize"))
    assert not {"script", "b", "i"} & {tag for tag, _ in page.tags}
    assert all(ODD in text for key, text in page.sections.items() if key != "realize")
    assert [x["download"] for _, x in page.tags if "download" in x] == [
        f"{ODD}.yaml",
        "realize.yaml",
    ]
    saved = [base64.b64decode(x["href"].split(",")[1]) for _, x in page.tags if "download" in x]
    assert [text.decode() for text in saved] == page.listings[1:4:2]
    for private in ("private place", str(tmp_path), str(RUNS.parents[3]), "hybridrbc-"):
        assert private not in page.html + str(page.result)


@pytest.mark.parametrize("name", ["ml-break", "stability-scan", "realize", "montecarlo", "ivsvar"])
@pytest.mark.slow_but_first
def test_the_command_and_spec_on_the_page_make_the_run_again(hybridrbc, reported, name):
    command, spec, _ = reported(*runs(name)).listings
    Path(f"{name}.yaml").write_text(spec, encoding="utf-8")
    run = load_run(*runs(name))
    if run.spec.data:
        file = RUNS / run.spec.data.file.path
        shutil.copy(file, file.name)
    assert hybridrbc(*shlex.split(command)[1:]).status in (0, 4)
    again = load_run(Path(f"{name}-again.h5"))
    assert again.settings == run.settings
    key = {"ml": "log_likelihood", "stability": "statistics", "realize": "calibration"}
    command = "estimate" if run.kind == "ml" else run.kind
    old, new = (stored_result(x.path, command)[key.get(run.kind, "periods")] for x in (run, again))
    assert new == pytest.approx(old, abs=1e-3)


@pytest.mark.slow
def test_the_page_repeats_a_run_draw_for_draw(hybridrbc, reported, tmp_path):
    spec = ar1_spec(tmp_path, errors="white", estimation={"seed": 5, "blocks": [["rho", "mu"]]})
    hybridrbc("estimate", spec, "-o", "run.h5", *SHORT)
    page = reported("run.h5")
    assert page.html == reported("run.h5").html
    Path("run.yaml").write_text(page.listings[1])
    hybridrbc(*shlex.split(page.listings[0])[1:])
    with stored_draws(Path("run.h5")) as first, stored_draws(Path("run-again.h5")) as second:
        np.testing.assert_array_equal(first.thinned(1000), second.thinned(1000))


def test_the_digest_is_of_the_dates_and_values(reported):
    lines = (RUNS / "plain.csv").read_text().partition("\n")[2].replace(".0\n", "\n")
    assert hashlib.sha256(lines.encode()).hexdigest() in reported(*runs("warming")).text


def test_files_of_one_name_are_told_apart_and_a_repeat_is_dropped(reported, tmp_path):
    for folder in "ab":
        (tmp_path / folder).mkdir()
        shutil.copy(RUNS / "warming.h5", f"{folder}/run.h5")
    page = reported("a/run.h5", tmp_path / "b/run.h5", "b/../a/run.h5")
    assert [run["run"] for run in page.result["runs"]] == ["a/run.h5", "b/run.h5"]


def test_only_an_earlier_report_is_replaced_without_force(hybridrbc, reported):
    (run,) = runs("warming")
    Path("report.html").write_text("precious")
    assert "Add --force" in hybridrbc("report", run).err
    assert "End it in .html" in hybridrbc("report", run, "-o", "run.h5").err
    assert "no folder" in hybridrbc("report", run, "-o", "absent/page.html").err
    assert "not a results file" in hybridrbc("report", run, RUNS / "plain.yaml", "--force").err
    assert Path("report.html").read_text() == "precious"
    assert reported(run, "--force").html == reported(run).html


@pytest.mark.slow
def test_a_page_of_every_kind_of_run_draws_all_its_figures(reported):
    kinds = ("break", "ml-break", "stability", "stability-scan", "ivsvar", "montecarlo", "realize")
    page = reported(*runs(*kinds), figures=True)
    assert {"stability", "ivsvar", "montecarlo", "realize", "comparison"} <= page.sections.keys()
    assert page.html.count("data:image/webp") > 15 and len(page.html) < 2e6


def test_the_opening_says_which_variance_shares_are_of_a_cumulated_series(reported):
    assert "% for cumulated " in reported(*runs("ivsvar")).html
