"""The half of the driver that needs `uno`, and so runs in the system's Python: one JSON line each way."""

import json
import sys
import threading
import time
import traceback

import uno
import unohelper
from com.sun.star.awt import XCallback
from com.sun.star.beans import NamedValue, PropertyValue
from com.sun.star.connection import NoConnectException
from com.sun.star.sheet.CellFlags import DATETIME, FORMULA, STRING, VALUE
from com.sun.star.sheet.FormulaResult import ERROR
from com.sun.star.uno import RuntimeException

START_SECONDS = 120
ERRORS = {503: "#NUM!", 519: "#VALUE!", 524: "#REF!", 525: "#NAME?", 532: "#DIV/0!", 32767: "#N/A"}


def properties(**values):
    return tuple(PropertyValue(Name=name, Value=value) for name, value in values.items())


class Echo(unohelper.Base, XCallback):
    def __init__(self):
        self.heard = threading.Event()

    def notify(self, data):
        self.heard.set()


def connect(pipe):
    """LibreOffice accepts before it has started, and restarts once in a new profile: wait for its main loop."""
    resolver = uno.getComponentContext().ServiceManager.createInstance("com.sun.star.bridge.UnoUrlResolver")
    deadline = time.monotonic() + START_SECONDS
    while time.monotonic() < deadline:
        try:
            context = resolver.resolve(f"uno:pipe,name={pipe};urp;StarOffice.ComponentContext")
            echo = Echo()
            context.ServiceManager.createInstance("com.sun.star.awt.AsyncCallback").addCallback(echo, None)
            if echo.heard.wait(0.2):
                return context
        except (NoConnectException, RuntimeException):
            time.sleep(0.05)
    raise TimeoutError("LibreOffice did not start")


class Bridge:
    def __init__(self, pipe):
        self.create = connect(pipe).ServiceManager.createInstance
        self.desktop = self.create("com.sun.star.frame.Desktop")
        self.books = []

    def open(self, url, options):
        book = self.desktop.loadComponentFromURL(url, "_blank", 0, properties(**options))
        if book is None:
            raise ValueError(f"LibreOffice cannot open {url}")
        self.books.append(book)
        return len(self.books) - 1

    def close(self, book):
        self.books[book].close(True)

    def cells(self, book, reference):
        document = self.books[book]
        sheet, _, address = reference.rpartition("!")
        if sheet:
            return document.Sheets.getByName(sheet.strip("'").replace("''", "'")).getCellRangeByName(address)
        if document.NamedRanges.hasByName(address):
            return document.NamedRanges.getByName(address).getReferredCells()
        return document.Sheets.getByIndex(0).getCellRangeByName(address)

    def read(self, book, reference):
        return self._values(self.cells(book, reference))

    def _values(self, cells):
        rows = [[None if value == "" else value for value in row] for row in cells.getDataArray()]
        origin = cells.getRangeAddress()
        for cell in cells.queryFormulaCells(ERROR).getCells():
            code, place = cell.getError(), cell.getCellAddress()
            error = {"error": ERRORS.get(code, f"Err:{code}")}
            rows[place.Row - origin.StartRow][place.Column - origin.StartColumn] = error
        return rows

    def read_all(self, book):
        found = {}
        for sheet in self.books[book].Sheets:
            used = sheet.createCursor()
            used.gotoEndOfUsedArea(True)
            end = used.getRangeAddress()
            found[sheet.Name] = self._values(sheet.getCellRangeByPosition(0, 0, end.EndColumn, end.EndRow))
        return found

    def write(self, book, reference, value):
        cell = self.cells(book, reference)
        if value is None:
            cell.clearContents(VALUE | DATETIME | STRING | FORMULA)
        elif isinstance(value, str):
            cell.getCellByPosition(0, 0).setString(value)
        else:
            cell.getCellByPosition(0, 0).setValue(float(value))

    def timed_change(self, book, reference, value):
        """Seconds from changing a cell until no formula of the workbook is left to compute.

        Asking each sheet for its errors makes it compute. The questions cross a pipe, so their own
        time is measured again when nothing is left to compute, and taken off.
        """
        cell, sheets = self.cells(book, reference).getCellByPosition(0, 0), list(self.books[book].Sheets)

        def computed():
            for sheet in sheets:
                sheet.queryFormulaCells(ERROR)
            return time.perf_counter()

        start = time.perf_counter()
        cell.setValue(value)
        done = computed()
        return (done - start) - (computed() - done)

    def set_formula(self, book, reference, formula):
        self.cells(book, reference).setFormula(formula)

    def formula(self, book, reference):
        return self.cells(book, reference).getCellByPosition(0, 0).FormulaLocal

    def command(self, book, name, arguments):
        frame = self.books[book].getCurrentController().getFrame()
        helper = self.create("com.sun.star.frame.DispatchHelper")
        helper.executeDispatch(frame, f".uno:{name}", "", 0, properties(SynchronMode=True, **arguments))

    def save(self, book):
        self.books[book].store()

    def export(self, book, url, filter_name, password):
        options = {"FilterName": filter_name}
        if password:
            secrets = (
                NamedValue("OOXPassword", password),
                NamedValue("CryptoType", "StrongEncryptionDataSpace"),
            )
            options["EncryptionData"] = uno.Any("[]com.sun.star.beans.NamedValue", secrets)
        self.books[book].storeToURL(url, properties(**options))

    def is_modified(self, book):
        return self.books[book].isModified()

    def wizard(self):
        """What the Function Wizard lists: each function's help, and its arguments with theirs."""
        listed = {}
        for description in self.create("com.sun.star.sheet.FunctionDescriptions"):
            entry = {item.Name: item.Value for item in description}
            arguments = [[item.Name, item.Description] for item in entry["Arguments"] or ()]
            listed[entry["Name"]] = {"help": entry["Description"], "arguments": arguments}
        return listed


def main():
    bridge = Bridge(sys.argv[1])
    for line in sys.stdin:
        method, *arguments = json.loads(line)
        try:
            reply = {"result": getattr(bridge, method)(*arguments)}
        except Exception:
            reply = {"failure": traceback.format_exc()}
        print(json.dumps(reply), flush=True)


if __name__ == "__main__":
    main()
