"""What code may read, that it writes nothing, and its limits."""

import os

import pytest

from hybridrbc_cli.matlab import limits
from hybridrbc_cli.matlab.errors import LimitError, UnsupportedError
from hybridrbc_cli.matlab.interpreter import Interpreter
from hybridrbc_cli.matlab.values import as_number

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs links and pipes")


@pytest.fixture
def inside(write, tmp_path):
    for name in ("model/sub/Near.txt", "other/far.txt", "other/key", "secret.txt"):
        write(name, "7")
    write("other/helper.m", "function y = helper()\ny = 7;")
    return Interpreter(tmp_path / "model")


@pytest.mark.parametrize(
    "code",
    [
        "r = load('sub/Near.txt');",
        r"r = load('SUB\near.txt');",
        "addpath(genpath(pwd)); r = load('Near.txt');",
        "r = load('../other/far.txt');",
        "r = load(fullfile('..', 'other', 'far.txt'));",
        "addpath ../other; r = helper();",
        "addpath([pwd '/../other']); r = helper();",
        "here = pwd; cd ..; cd other; r = helper(); cd(here); load sub/Near.txt",
        r"addpath C:\dynare\matlab; r = 7;",
    ],
)
def test_code_reads_its_folder_and_the_paths_that_it_names(run, inside, code):
    assert as_number(run(code, inside)["r"]) == 7


@pytest.mark.parametrize(
    "code",
    [
        "load('../other/key');",
        "addpath ../other; load([pwd '/../other/key']);",
        "load([char([46 46 47]) 'secret.txt']);",
        "cd(char([46 46]));",
        "exist([char([46 46 47]) 'secret.txt'], 'file');",
        r"load('\\server\share\x.mat');",
        "addpath('//server/share');",
        "load('NUL.txt');",
        "system('true');",
        "!true",
        "webread('x');",
    ],
)
def test_code_reaches_nothing_else(run, inside, code):
    with pytest.raises(UnsupportedError, match=r"m\.m:1"):
        run(code, inside)
    assert not inside.sandbox.read


@posix_only
def test_a_link_out_of_the_folder_and_a_pipe_are_not_read(run, inside, tmp_path):
    (tmp_path / "model/link.txt").symlink_to(tmp_path / "secret.txt")
    (tmp_path / "model/door").symlink_to(tmp_path / "other")
    os.mkfifo(tmp_path / "model/pipe.txt")
    for code in ("load link.txt", "load door/far.txt", "addpath door; helper"):
        with pytest.raises(UnsupportedError, match="link to a place outside"):
            run(code, inside)
    assert as_number(run("r = exist('pipe.txt', 'file');", inside)["r"]) == 0


def test_nothing_is_written_and_a_stale_file_is_not_read(run, inside, tmp_path):
    before = sorted(tmp_path.rglob("*"))
    run("a = 1; save out; mkdir new; f = fopen('o.txt', 'w'); fprintf(f, 'x');", inside)
    run("csvwrite('sub/Near.txt', 8); print -dpng p; delete('o.txt');", inside)
    assert sorted(tmp_path.rglob("*")) == before
    with pytest.raises(UnsupportedError, match="csvwrite"):
        run("load sub/Near.txt", inside)


def test_code_runs_from_the_files_that_it_read(run, inside, tmp_path):
    code = "addpath ../other sub; r = helper() + load('near.txt');"
    run(code, inside)
    files = {os.path.relpath(x, tmp_path / "model"): y for x, y in inside.sandbox.read.items()}
    assert as_number(run(code, Interpreter(tmp_path / "gone/away", files=files))["r"]) == 14


@pytest.mark.parametrize(
    "code",
    [
        "while 1, end",
        "while 1, try, while 1, end, catch, end, end",
        "for k = 1:Inf, end",
        "f = @(f) f(f); f(f);",
        "s = 'eval(s)'; eval(s);",
        "zeros(1e5);",
        "1:1e12;",
        "x(1e9) = 1;",
        "x = ones(1, 1e4); x + x';",
        "x = ones(1, 1e4); x(x, x);",
        "x = 'a'; while 1, x = [x x]; end",
        "c = {}; for k = 1:100, c{k} = zeros(300); end",
        "c = 1; for k = 1:60, c = {c, c}; end, isequal(c, c);",
        "inv(eye(999));",
        "eig(eye(300));",
        "sprintf('%999999999d', 1);",
        "regexp(repmat('a', 1, 40), '(a+)+b');",
        "regexp(repmat('a', 1, 4000), 'a*a*a*a*b');",
        "x = " + "(" * 99 + "1" + ")" * 99,
        "x = 1" + "'" * 5000,
    ],
)
def test_code_stops_at_a_limit(run, monkeypatch, code):
    monkeypatch.setattr(limits, "MAX_STEPS", 20_000)
    monkeypatch.setattr(limits, "MAX_MEMORY", 4 << 20)
    with pytest.raises(LimitError, match=r"m\.m:1: .* limit"):
        run(code)


def test_cells_that_share_a_text_pay_for_all_its_copies(run):
    with pytest.raises(LimitError, match="10,000,000 elements"):
        run("strjoin(repmat({blanks(1e5)}, 1, 1e5), '');")


def test_memory_that_is_freed_is_not_counted(run, monkeypatch):
    monkeypatch.setattr(limits, "MAX_MEMORY", 4 << 20)
    assert run("for k = 1:30, x = zeros(300); end")["x"].shape == (300, 300)
