"""Small workbooks for the tests, made by openpyxl and then altered as other programs would write them."""

import re
import zipfile

import openpyxl
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.formula import ArrayFormula

FIRST_SHEET = "xl/worksheets/sheet1.xml"


def fill(book, cells):
    """A key is `A1` on the first sheet or `Sheet!A1`. `{=...}` is an array formula over the key's range."""
    for key, value in cells.items():
        name, _, address = key.rpartition("!")
        if name and name not in book:
            book.create_sheet(name)
        sheet = book[name] if name else book.worksheets[0]
        if isinstance(value, str) and value.startswith("{="):
            value = ArrayFormula(address, value[1:-1])
        sheet[address.partition(":")[0]] = value


def make(path, cells, names=None, prepare=None):
    """Save a workbook whose first sheet is named S."""
    book = openpyxl.Workbook()
    book.active.title = "S"
    fill(book, cells)
    for name, text in (names or {}).items():
        sheet, _, name = name.rpartition("!")
        (book[sheet] if sheet else book).defined_names[name] = DefinedName(name, attr_text=text)
    if prepare:
        prepare(book)
    book.save(path)
    return path


def parts(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def repack(path, contents):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in contents.items():
            archive.writestr(name, data)
    return path


def alter(path, pattern, replacement, part=FIRST_SHEET):
    contents = parts(path)
    contents[part], count = re.subn(pattern, replacement, contents[part].decode(), flags=re.DOTALL)
    assert count, pattern
    return repack(path, contents)


def with_rows(path, rows):
    """A workbook whose sheet holds this XML."""
    return alter(
        make(path, {"A1": 1}), "<sheetData>.*</sheetData>", lambda _: f"<sheetData>{rows}</sheetData>"
    )


def cache(path, **values):
    """Give formula cells of the first sheet a cached number."""
    for address, value in values.items():
        alter(path, rf'(<c r="{address}"[^>]*><f.*?</f>)<v ?(?:/>|></v>)', rf"\1<v>{value}</v>")
    return path


def cached(path, address, sheet="S"):
    """What another reader finds in the saved file."""
    found = openpyxl.load_workbook(path, data_only=True)[sheet][address]
    return [[cell.value for cell in row] for row in found] if isinstance(found, tuple) else found.value
