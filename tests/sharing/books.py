"""Small workbooks to share, and what any copy must satisfy."""

import posixpath
import re
import zipfile
from typing import NamedTuple
from xml.etree import ElementTree

import openpyxl
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.formula import ArrayFormula

from tests.cases import as_grid
from xlrel.cells.values import CellError
from xlrel.errors import XlrelError
from xlrel.formats.formulas import syntax
from xlrel.formats.formulas.areas import Area
from xlrel.formats.formulas.parser import parse
from xlrel.formats.xlsx.reader import read_workbook
from xlrel.functions.registry import call, functions
from xlrel.sharing.job import share

SHEET = "Mon calcul"
# All that the helper sheet and the report may call: each is in Excel 2010 and LibreOffice, with no prefix.
_ORDINARY = (
    "ABS AND BETADIST BINOMDIST COLUMN COLUMNS COUNT COUNTIF EXACT EXP FIND GAMMADIST IF IFERROR INDEX INT "
    "ISBLANK ISERROR ISLOGICAL ISNUMBER LEFT LEN LN LOWER MAX MID MIN MMULT MOD N NOT OR POISSON PRODUCT ROW "
    "ROWS SQRT SUBSTITUTE SUM SUMPRODUCT SUMSQ TRIM VALUE"
)
ORDINARY = set(_ORDINARY.split())
_STYLES_ORDER = "numFmts fonts fills borders cellStyleXfs cellXfs cellStyles dxfs tableStyles colors extLst"
_WORKSHEET_ORDER = (
    "sheetPr dimension sheetViews sheetFormatPr cols sheetData sheetCalcPr sheetProtection protectedRanges "
    "scenarios autoFilter sortState dataConsolidate customSheetViews mergeCells phoneticPr "
    "conditionalFormatting dataValidations hyperlinks printOptions pageMargins pageSetup headerFooter "
    "rowBreaks colBreaks customProperties cellWatches ignoredErrors smartTags drawing legacyDrawing "
    "legacyDrawingHF picture oleObjects controls webPublishItems tableParts extLst"
)


def write_book(path, cells, names=None, prepare=None):
    """`cells` maps addresses to values and formulas; a range with a formula is an array formula."""
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.title = SHEET
    for address, value in cells.items():
        first, is_range, _ = address.partition(":")
        sheet[first] = ArrayFormula(address, value) if is_range else value
    for name, text in (names or {}).items():
        book.defined_names[name] = DefinedName(name, attr_text=text)
    if prepare:
        prepare(book)
    book.save(path)
    return path


def shared_copy(path, **options):
    """The copy's path, and why each frozen cell or name is frozen."""
    copy = path.with_stem(path.stem + "-copy")
    rewritten = share(path, copy, **options).rewritten
    assert_excel_would_open(copy)
    frozen = {
        str(each.site).rpartition("!")[2]: next(item.reason.en for item in each.outcomes if item.reason)
        for each in rewritten
        if not each.is_live
    }
    return copy, frozen


def xlrel_value(function, arguments):
    try:
        return call(function, *arguments)
    except XlrelError as error:
        return CellError(error.code)


class PlacedCall(NamedTuple):
    function: str
    arguments: list[Area]
    result: Area

    def inputs(self, arguments):
        """The cells to set for these arguments, which have the shapes of the first ones."""
        return {
            str(Area.of_cell(SHEET, *place)): cell
            for area, value in zip(self.arguments, arguments, strict=True)
            for place, cell in zip(area.places(), (c for row in as_grid(value) for c in row), strict=True)
        }


def write_calls(path, calls):
    """A workbook with each call's arguments in cells of their own."""
    cells, placed, row = {}, [], 1
    for function, arguments in calls:
        areas = []
        for value in [*arguments, xlrel_value(function, arguments)]:
            grid = as_grid(value)
            areas.append(Area(SHEET, row, 2, row + len(grid) - 1, 1 + len(grid[0])))
            row += len(grid)
        placed.append(PlacedCall(function, areas[:-1], areas[-1]))
        cells |= {ref.rpartition("!")[2]: cell for ref, cell in placed[-1].inputs(arguments).items()}
        cells[areas[-1].address] = f"={function}({','.join(area.address for area in areas[:-1])})"
    write_book(path, cells)
    return placed


def _local(element):
    return element.tag.rpartition("}")[2]


def assert_excel_would_open(path):
    """The usual causes of Excel's repair prompt, checked with a plain XML parser."""
    with zipfile.ZipFile(path) as package:
        names = package.namelist()
        trees = {n: ElementTree.fromstring(package.read(n)) for n in names if n.endswith((".xml", ".rels"))}
    assert len(set(names)) == len(names)
    overrides = {e.get("PartName")[1:] for e in trees["[Content_Types].xml"] if e.get("PartName")}
    assert overrides <= set(names)
    assert not any("calcChain" in name for name in names)
    for name in (name for name in names if name.endswith(".rels")):
        assert len({e.get("Id") for e in trees[name]}) == len(trees[name])
        for e in (e for e in trees[name] if e.get("TargetMode") != "External"):
            folder = posixpath.dirname(posixpath.dirname(name))
            assert posixpath.normpath(posixpath.join("/", folder, e.get("Target")))[1:] in names
    lists = {_local(e): e for e in trees["xl/styles.xml"]}
    assert all(int(lists[tag].get("count")) == len(lists[tag]) for tag in ("fonts", "fills", "cellXfs"))
    assert list(lists) == [tag for tag in _STYLES_ORDER.split() if tag in lists]
    for xf in lists["cellXfs"]:
        assert int(xf.get("fillId", 0)) < len(lists["fills"]) and int(xf.get("fontId", 0)) < len(
            lists["fonts"]
        )
    for name, tree in trees.items():
        if _local(tree) == "worksheet":
            assert name in overrides
            _check_worksheet(tree, len(lists["cellXfs"]))
    _check_formulas(read_workbook(path))


def _check_worksheet(tree, formats):
    order = [_WORKSHEET_ORDER.split().index(_local(e)) for e in tree]
    assert order == sorted(order)
    rows = [int(row.get("r")) for row in tree.iterfind(".//{*}sheetData/{*}row")]
    assert rows == sorted(set(rows))
    for cell in tree.iterfind(".//{*}sheetData/{*}row/{*}c"):
        assert int(cell.get("s", 0)) < formats
        formula = cell.find("{*}f")
        if formula is not None and formula.get("t") == "array":
            assert formula.get("ref").partition(":")[0] == cell.get("r")
        if cell.get("t") == "e":
            assert re.fullmatch(r"#(NULL!|DIV/0!|VALUE!|REF!|NAME\?|NUM!|N/A)", cell.findtext("{*}v"))


def _depth(node):
    return isinstance(node, syntax.Call) + max(map(_depth, node.children()), default=0)


def _check_formulas(book):
    texts = [formula.text for sheet in book.sheets for formula in sheet.formulas.values()]
    for text in {*texts, *(name.text for name in book.names)}:
        assert len(text) < 8192
        called = re.findall(r"(\w+)\(", re.sub(r'"[^"]*"', "", text).upper())
        assert functions().keys().isdisjoint(called), text
        if text.count("(") > 64 or len(text) > 255:
            tree = parse(text)
            assert _depth(tree) <= 64
            constants = (node.value for node in syntax.walk(tree) if isinstance(node, syntax.Constant))
            assert all(len(value) <= 255 for value in constants if isinstance(value, str))


def functions_used(path):
    book = read_workbook(path)
    texts = {formula.text for sheet in book.sheets for formula in sheet.formulas.values()}
    return {node.name for text in texts for node in syntax.walk(parse(text)) if isinstance(node, syntax.Call)}
