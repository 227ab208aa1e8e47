"""Bad files, limits, and failures in the middle of a write. Limits are met in a process of capped size."""

import random
import resource
import signal
import subprocess
import sys
import zipfile

import pytest

import xlrel
from tests.headless import books
from xlrel.errors import JobError
from xlrel.formats.xlsx import package
from xlrel.formats.xlsx.package import Package

COMPOUND_FILE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600)
MEMORY_CAP, SECONDS_CAP = 700 * 2**20, 10


@pytest.fixture
def path(tmp_path):
    return books.make(tmp_path / "book.xlsx", {"A1": "=1+1"})


def without(path, part):
    books.repack(path, {name: data for name, data in books.parts(path).items() if name != part})


BAD_FILES = {
    "no such file": lambda path: path.unlink(),
    "is empty": lambda path: path.write_bytes(b""),
    "not an .xlsx workbook": lambda path: path.write_text("a;b\n1;2\n"),
    "not an .xlsx workbook, or": lambda path: books.repack(path, {"notes.txt": "a zip of something else"}),
    "is damaged": lambda path: path.write_bytes(path.read_bytes()[:-200]),
    "an .xls workbook": lambda path: path.write_bytes(COMPOUND_FILE),
    "is encrypted": lambda path: path.write_bytes(COMPOUND_FILE + "EncryptedPackage".encode("utf-16-le")),
    "--engine libreoffice": lambda path: books.repack(
        path, {"mimetype": "application/vnd.oasis.opendocument"}
    ),
    "sheet1.xml is missing": lambda path: without(path, books.FIRST_SHEET),
    "mismatched tag": lambda path: books.alter(path, "</row>", ""),
    "document type": lambda path: books.alter(path, "^", '<!DOCTYPE a [<!ENTITY b "c">]>'),
    "cell A1 holds an unreadable value": lambda path: books.with_rows(
        path, '<row><c t="s"><v>9</v></c></row>'
    ),
    "outside the sheet": lambda path: books.with_rows(path, '<row><c r="A9999999"><v>1</v></c></row>'),
}


@pytest.mark.parametrize("cause", BAD_FILES)
def test_a_bad_file_gets_one_line_and_status_2(path, tmp_path, xlrel_command, cause):
    BAD_FILES[cause](path)
    status, out, err = xlrel_command("recalc", path, "-o", tmp_path / "out.xlsx")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert str(path) in err and cause in err
    assert not (tmp_path / "out.xlsx").exists()


def test_random_damage_gives_a_result_or_a_named_error(path):
    cells = {"A1": "x", "A2": 2, "B1:B2": "{=A2*n}", "T!A1": "=S!A1&1"}
    books.make(path, cells, {"n": "S!$A$2"}, lambda book: book.active.merge_cells("D1:D2"))
    whole, parts, chance = path.read_bytes(), books.parts(path), random.Random(1)
    read = [name for name in parts if "sheet" in name or "workbook" in name or "Strings" in name]
    refused = 0
    for _ in range(300):
        name = chance.choice(read)
        data, packed = bytearray(parts[name]), bytearray(whole)
        data[chance.randrange(len(data))] = chance.choice(b'09AZaz "-!')
        packed[chance.randrange(len(packed))] ^= 1 << chance.randrange(8)
        path.write_bytes(packed)
        for source in (path, Package(path, parts | {name: bytes(data)})):
            try:
                xlrel.recalc(source).package()
            except JobError:
                refused += 1
    assert 100 < refused < 600


def capped(*words, limits=(), code="from xlrel.cli import main; sys.exit(main())"):
    def apply_limits():
        for kind, limit in {
            resource.RLIMIT_AS: MEMORY_CAP,
            resource.RLIMIT_CPU: SECONDS_CAP,
            **dict(limits),
        }.items():
            resource.setrlimit(kind, (limit, limit))

    command = [sys.executable, "-B", "-c", f"import os, sys; {code}", *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True, preexec_fn=apply_limits, timeout=120)


def enlarge_file(path):
    with path.open("r+b") as file:
        file.truncate(package.MAX_FILE_BYTES + 1)


def add_bomb(path):
    with (
        zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("a", "w") as part,
    ):
        for _ in range(package.MAX_UNPACKED_BYTES // 2**20 + 1):
            part.write(bytes(2**20))


def add_parts(path):
    books.repack(path, books.parts(path) | {f"{n}": "" for n in range(package.MAX_PARTS)})


def add_far_cells(path):
    books.with_rows(path, '<row r="1048576">' + "<c><v>1</v></c>" * 1000 + "</row>")


def add_huge_array(path):
    books.with_rows(path, '<row><c r="A1"><f t="array" ref="A1:XFD1048576">1</f></c></row>')


@pytest.mark.parametrize("enlarge", [enlarge_file, add_bomb, add_parts, add_far_cells, add_huge_array])
def test_a_file_past_a_limit_is_refused_quickly(path, enlarge):
    enlarge(path)
    finished = capped("recalc", path)
    assert (finished.returncode, finished.stderr.count("\n")) == (2, 1), finished.stderr
    assert "the limit of" in finished.stderr


def test_formulas_past_a_limit_are_reported_quickly(path):
    formulas = {
        "(" * 3000 + "1" + ")" * 3000: "nested more than",
        "SUMPRODUCT(ROW(T!A:A)*COLUMN(T!1:1))": "past the limit",
        "SUM(MUNIT(1E5))": "past the limit",
        'REPT("abc",1E9)': "longer than",
        "n_70": "nested more than",
        'AUTOMATES_Q({"Nom","Max","Initial";"x",1E18,0},{"Nom","Condition","Taux","Effet"},"x=0",1)': "AUTOMATES_Q",
    }
    names = {f"n_{n}": f"n_{n - 1}+n_{n - 1}" for n in range(1, 71)} | {"n_0": "1"}
    cells = {f"A{row}": f"={formula}" for row, formula in enumerate(formulas, 1)} | {"T!A1": "=n_60"}
    finished = capped("recalc", books.make(path, cells, names), "--get", "T!A1")
    assert (finished.returncode, float(finished.stdout)) == (1, 2.0**60)
    assert all(
        cause in line for cause, line in zip(formulas.values(), finished.stderr.splitlines(), strict=True)
    )


def test_a_full_disk_leaves_the_original_whole(path):
    original = path.read_bytes()
    finished = capped("recalc", path, "--in-place", limits={resource.RLIMIT_FSIZE: 1000})
    assert finished.returncode == 2 and "cannot be written" in finished.stderr
    assert path.read_bytes() == original and list(path.parent.iterdir()) == [path]


def test_a_kill_during_the_write_leaves_the_original_whole(path):
    original = path.read_bytes()
    code = "os.fsync = lambda _: os.kill(os.getpid(), 9); from xlrel.cli import main; main()"
    assert capped("recalc", path, "--in-place", code=code).returncode == -signal.SIGKILL
    assert path.read_bytes() == original


def test_writing_keeps_permissions_and_links(path, tmp_path):
    path.chmod(0o640)
    (link := tmp_path / "link.xlsx").symlink_to(path)
    xlrel.recalc(link, link)
    assert link.is_symlink() and path.stat().st_mode & 0o777 == 0o640
    assert books.cached(path, "A1") == 2


@pytest.mark.parametrize(
    ("name", "cause"),
    [("no/out.xlsx", "folder does not exist"), ("out.ods", "format"), ("out.xlsm", "keep .xlsx")],
)
def test_an_output_that_would_be_of_no_use_is_refused(path, name, cause):
    with pytest.raises(JobError, match=cause):
        xlrel.recalc(path, path.parent / name)
