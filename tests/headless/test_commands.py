"""`xlrel recalc` and `xlrel eval`."""

import csv
import json
import multiprocessing
import os
import pty
import signal
import subprocess
import sys
import termios
from pathlib import Path

import pytest

from tests.cases import TP_PRINTED
from tests.headless import books
from xlrel import progress
from xlrel.commands.recalc.tasks import Task
from xlrel.commands.recalc.workers import perform_all
from xlrel.hosts.headless import job

TP = Path(__file__).parents[2] / "workbooks" / "tp8_anneaux.xlsx"


def make(path, first=0.9):
    cells = {"A1": first, "A2": 0.7, "B1": "=SERIE(A1:A2)", "My sheet!A1": "=S!A1"}
    return books.make(path, cells, {"r": "S!$A$1", "total": "S!$B$1", "failure": "1-total"})


@pytest.fixture
def book(tmp_path):
    return make(tmp_path / "book.xlsx")


def test_the_tp_workbook(xlrel_command):
    status, out, _ = xlrel_command("recalc", TP, *(f"--get={name}" for name in TP_PRINTED))
    assert status == 0
    assert [float(line) for line in out.splitlines()] == pytest.approx(list(TP_PRINTED.values()), abs=1e-12)


def test_without_options_a_table_is_shown_and_nothing_written(book, xlrel_command):
    original = book.read_bytes()
    status, out, err = xlrel_command("recalc", book)
    assert (status, err) == (0, "")
    assert [line.split() for line in out.splitlines()][1:] == [["S!B1", "total", "SERIE", "0.63"]]
    assert book.read_bytes() == original and list(book.parent.iterdir()) == [book]


def test_get_gives_every_digit_one_value_a_line(book, xlrel_command):
    gets = ("--get", "total", "--get", "FAILURE", "--get", "S!A1:A3", "--get", "My sheet!A1")
    _, out, _ = xlrel_command("recalc", book, "--set", "r=0,1", *gets)
    assert out.splitlines() == [repr(0.1 * 0.7), repr(1 - 0.1 * 0.7), "0.1", "0.7", "", "0.1"]


@pytest.mark.parametrize(
    ("typed", "value"),
    [
        ("5,E-07", 5e-7),
        ("50 %", 0.5),
        ("vrai", True),
        ("", None),
        ("inf", "inf"),
        ("=1+1", "=1+1"),
        ("'12", "12"),
    ],
)
def test_set_writes_a_value(book, xlrel_command, typed, value):
    xlrel_command("recalc", book, "--set", f"'My sheet'!C1={typed}", "--in-place")
    assert books.cached(book, "C1", "My sheet") == value


def test_errors_are_listed_and_the_output_is_still_written(book, tmp_path, xlrel_command):
    status, out, err = xlrel_command(
        "recalc", book, "--set", "r=1.2", "--get", "total", "-o", tmp_path / "out.xlsx"
    )
    assert (status, out) == (1, "#NUM!\n")
    assert err.startswith("S!B1: #NUM! SERIE") and "found 1.2" in err and "(see S!A1)" in err
    assert books.cached(tmp_path / "out.xlsx", "B1") == "#NUM!"


def test_a_name_for_a_constant_can_be_set_and_swept(tmp_path, xlrel_command):
    names = {"k": "-0.5", "S!k": "2", "mode": '"hot"', "other": "7"}
    book = books.make(tmp_path / "book.xlsx", {"A1": "=k*other&mode", "T!A1": "=k"}, names)
    assert xlrel_command("recalc", book, "--sweep", "k=1,1e-7", "--get", "T!A1")[1].split()[1:] == [
        "1,1",
        "1e-07,1e-07",
    ]
    xlrel_command("recalc", book, "--set", "S!k=3", "--set", 'mode=<"cold"', "--in-place")
    assert books.cached(book, "A1") == '21<"cold"'
    assert xlrel_command("recalc", book, "--get", "S!A1", "--get", "T!A1")[:2] == (0, '21<"cold"\n-0.5\n')


@pytest.mark.parametrize(
    ("text", "shown", "cause"),
    [
        ("#REF!", "#REF!", "deleted"),
        ("SERIE(2)", "#NUM!", "found 2"),
        ("BESSELJ(1,2)", "#UNEVALUATED!", "BESSELJ"),
    ],
)
def test_a_name_that_fails_is_an_error_though_no_cell_uses_it(tmp_path, xlrel_command, text, shown, cause):
    status, out, err = xlrel_command(
        "recalc", books.make(tmp_path / "book.xlsx", {}, {"x": text}), "--get", "x"
    )
    assert (status, out) == (1, f"{shown}\n") and cause in err


def test_a_function_is_found_as_it_is_typed(xlrel_command):
    assert xlrel_command("functions", "=Parallèle()") == xlrel_command("functions", "PARALLELE")


def test_json(book, xlrel_command):
    status, out, _ = xlrel_command(
        "recalc", book, "--set", "r=x", "--get", "total", "--get", "S!A1:A2", "--json"
    )
    report = json.loads(out)
    assert status == 1
    assert report["values"] == {"total": {"error": "#VALUE!"}, "S!A1:A2": [["x"], [0.7]]}
    assert [(error["cell"], error["culprit"]) for error in report["errors"]] == [("S!B1", "S!A1")]
    assert report["cells"][0]["functions"] == ["SERIE"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--set rr=1 --in-place", "no name rr"),
        ("--get totl --in-place", "did you mean total"),
        ("--set r", "expected REF=VALUE"),
        ("--set r=1,000", "may mean"),
        ("--sweep r=1,2", "needs --get"),
        ("--sweep r=1,,2 --get r", "is empty"),
        ("--sweep r=1,2 --get r --in-place", "writes no workbook"),
        ("--sweep r=1,2 --set S!A1=3 --get r", "set twice"),
        ("--repair", "needs -o"),
        ("--set failure=1", "not for a cell or a constant"),
        ("--output=", "is empty"),
    ],
)
def test_a_job_that_cannot_be_done(book, xlrel_command, words, cause):
    original = book.read_bytes()
    status, out, err = xlrel_command("recalc", book, *words.split())
    assert (status, out, err.count("\n")) == (2, "", 1) and cause in err
    assert book.read_bytes() == original


def test_a_sweep_loads_the_book_once(book, xlrel_command, monkeypatch):
    reads, read = [], job.read_workbook
    monkeypatch.setattr(job, "read_workbook", lambda source: reads.append(source) or read(source))
    status, out, err = xlrel_command(
        "recalc", book, "--sweep", "r=0.5,=A2", "--sweep", "S!A2=1;0,5", "--get", "total"
    )
    assert list(csv.reader(out.splitlines())) == [
        ["r", "S!A2", "total"],
        ["0.5", "1", "0.5"],
        ["0.5", "0.5", "0.25"],
        ["'=A2", "1", "#VALUE!"],
        ["'=A2", "0.5", "#VALUE!"],
    ]
    assert (status, len(reads)) == (1, 1) and err.startswith("r==A2, S!A2=1: S!B1")


def test_a_bad_file_does_not_stop_a_folder(tmp_path, xlrel_command):
    (folder := tmp_path / "in").mkdir()
    make(folder / "a.xlsx", 0.5), make(folder / "c.xlsx", 1)
    for name in ("b.xlsx", "~$a.xlsx", "notes.txt"):
        (folder / name).write_text("not a workbook")
    status, out, err = xlrel_command(
        "recalc", folder, "-o", tmp_path / "out", "--get", "total", "--jobs", "2"
    )
    assert (status, out.split()) == (2, ["0.35", "#FAILED!", "0.7"])
    assert "b.xlsx: not an .xlsx" in err and "~$" not in err
    assert {path.name: books.cached(path, "B1") for path in (tmp_path / "out").iterdir()} == {
        "a.xlsx": 0.35,
        "c.xlsx": 0.7,
    }


def test_two_books_are_not_written_to_one_file(book, tmp_path, xlrel_command):
    (tmp_path / "other").mkdir()
    status, _, err = xlrel_command(
        "recalc", book, make(tmp_path / "other" / "book.xlsx"), "-o", tmp_path / "out"
    )
    assert status == 2 and "would both be written" in err


def slow_book(path):
    """Minutes of work, in formulas of which each is quick."""
    return books.make(path, {f"A{n}": f"=SUMPRODUCT(ROW(B1:B{20000 + n})*2)" for n in range(1, 3000)})


def test_a_worker_that_dies_takes_only_its_book(book, tmp_path):
    tasks = [
        Task(path, None, {}, ["S!A1"], {}, False, "headless", False)
        for path in (slow_book(tmp_path / "s.xlsx"), book)
    ]

    def kill_first_worker(task, done, total):
        for worker in multiprocessing.active_children() if done == 0 else []:
            worker.kill()

    with progress.listening(kill_first_worker):
        killed, spared = perform_all(tasks, 1)
    assert "ended abruptly" in killed.failure and spared.lines == ["0.9"]


@pytest.mark.parametrize(("count", "task"), [(1, b"formulas"), (2, b"workbooks")])
def test_long_work_shows_a_bar_and_stops_on_ctrl_c(tmp_path, count, task):
    paths = [slow_book(tmp_path / f"{n}.xlsx") for n in range(count)]
    originals = [path.read_bytes() for path in paths]
    terminal, device = pty.openpty()
    termios.tcsetwinsize(device, (24, 80))
    command = [sys.executable, "-m", "xlrel", "recalc", "--in-place", *paths]
    # A test run in the background would otherwise hand down its deafness to Ctrl-C.
    with subprocess.Popen(
        command,
        stderr=device,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(device)
        shown = b""
        while b"%|" not in shown:
            shown += os.read(terminal, 4096)
        os.killpg(process.pid, signal.SIGINT)
        while b"interrupted" not in shown:
            shown += os.read(terminal, 4096)
    os.close(terminal)
    assert process.returncode == 130 and task in shown and b"Traceback" not in shown
    assert [path.read_bytes() for path in sorted(tmp_path.iterdir())] == originals


@pytest.mark.parametrize(
    ("formula", "status", "out", "complaint"),
    [
        ("=SERIE(0,5; 0,5)", 0, "0.25\n", ""),
        ("1-serie(0.5,0.5)", 0, "0.75\n", ""),
        ("TRANSPOSE({1,2;3,4})", 0, "1\t3\n2\t4\n", ""),
        ("-LN(1)-1", 0, "-1\n", ""),
        ("SERIE(0,9)", 1, "#NUM!\n", "write decimals with a point"),
        ("SOMME(1;2)", 2, "", "in English"),
        ("SERIE(2)", 1, "#NUM!\n", "found 2, expected a probability"),
        ("SERIEE(1)", 2, "", "did you mean SERIE?"),
        ("SERIE(A1:A2)", 2, "", "needs a workbook"),
        ("SERIE(1", 2, "", "ends too soon"),
    ],
)
def test_eval(xlrel_command, formula, status, out, complaint):
    found = xlrel_command("eval", formula)
    assert found[:2] == (status, out) and complaint in found[2]


def test_importing_xlrel_does_not_load_the_engine():
    code = "import sys, xlrel; assert not {'numpy', 'xlrel.hosts'} & set(sys.modules); xlrel.recalc"
    subprocess.run([sys.executable, "-c", code], check=True)
