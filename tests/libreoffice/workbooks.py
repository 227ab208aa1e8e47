"""Small workbooks for the tests, written and read back by openpyxl."""

import zipfile

import openpyxl
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.formula import ArrayFormula


def build(cells, names=None):
    """`cells` maps `A1` or `Sheet!A1` to a value or a formula; a range takes an array formula."""
    book = openpyxl.Workbook()
    book.active.title = "Main"
    for reference, content in cells.items():
        title, _, address = reference.rpartition("!")
        title = title or "Main"
        sheet = book[title] if title in book else book.create_sheet(title)
        sheet[address.partition(":")[0]] = ArrayFormula(address, content) if ":" in address else content
    for name, text in (names or {}).items():
        book.defined_names[name] = DefinedName(name, attr_text=text)
    return book


def write(path, cells, names=None):
    build(cells, names).save(path)
    return path


def formula(path, address):
    content = openpyxl.load_workbook(path).active[address].value
    return getattr(content, "text", content)


def cached(path, address):
    return openpyxl.load_workbook(path, data_only=True).active[address].value


def parts(path):
    with zipfile.ZipFile(path) as package:
        return {name: package.read(name) for name in package.namelist()}


def patch(path, part, old, new):
    contents = parts(path)
    assert old in contents[part]
    contents[part] = contents[part].replace(old, new)
    with zipfile.ZipFile(path, "w") as package:
        for name, content in contents.items():
            package.writestr(name, content)
