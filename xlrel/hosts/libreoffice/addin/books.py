"""Watching the open workbooks: fresh values after loading, and no blank read as 0 after a change."""

from __future__ import annotations

import contextlib
import time
import traceback
from collections.abc import Iterator
from typing import Any

import unohelper
from com.sun.star.awt import XCallback
from com.sun.star.document import XDocumentEventListener
from com.sun.star.util import XChangesListener, XModifyListener

from . import blanks, document, repairs, state

# All the time that may go into looking for a first call in a workbook that has none. After that a
# call is noticed when Calc computes it, so other people's workbooks and macros are not slowed.
SEARCH_SECONDS = 0.5
_OPENING = ("OnLoadFinished", "OnCreate", "OnNew")
_SAVING = ("OnSave", "OnSaveAs", "OnCopyTo", "OnPrint")


class _Book(unohelper.Base, XModifyListener, XChangesListener):
    def __init__(self, book: Any) -> None:
        self.book = book
        self.refused: set[tuple[str, int]] = set()
        self._called = False
        self._searched_seconds = 0.0

    def open(self) -> None:
        cells = document.calling(document.formula_cells(self.book), state.FUNCTIONS)
        self._called = repairs.admit(self.book, [*document.named_formulas(self.book), *cells])
        if self._called or state.RECALCULATE_ALL:
            self.recalculate()
            self.compute()
        self.book.addModifyListener(self)
        self.book.addChangesListener(self)

    def recalculate(self) -> None:
        with document.unnoticed(self.book):
            self.book.calculateAll()

    def compute(self) -> None:
        """Calc computes a cell when it is read, which is too late to mend its formula."""
        if not self._called and self._searched_seconds > SEARCH_SECONDS:
            return
        start, calls = time.perf_counter(), state.calls
        failing = document.calling(document.failing_cells(self.book), state.FUNCTIONS)
        self._called |= repairs.revive(self.book, list(failing)) or state.calls != calls
        self._searched_seconds += time.perf_counter() - start

    def mend(self, zeros: set[tuple[str, int]]) -> None:
        try:
            refused = (self.refused - zeros) | blanks.mend(self.book, zeros)
        except Exception:
            # An error in those cells is better than a blank taken for 0.
            traceback.print_exc()
            refused = self.refused | zeros
        if refused != self.refused:
            self.refused = refused
            self.recalculate()

    def changesOccurred(self, event: Any) -> None:
        """Calc says which cells were typed or pasted into."""
        if not _watcher.busy:
            changed = [change.ReplacedElement for change in event.Changes if change.Accessor == "cell-change"]
            with _watcher.settling():
                cells = document.calling(document.formula_cells_of(changed), state.FUNCTIONS)
                self._called |= repairs.admit(self.book, list(cells))

    def modified(self, event: Any) -> None:
        if not _watcher.busy:
            with _watcher.settling():
                self.compute()

    def disposing(self, event: Any) -> None:
        pass


class _Watcher(unohelper.Base, XDocumentEventListener, XCallback):
    def __init__(self) -> None:
        self.books: dict[str, _Book] = {}
        self.zeros: set[tuple[str, int]] = set()
        self.busy = False
        self.scheduler: Any = None

    @contextlib.contextmanager
    def settling(self) -> Iterator[None]:
        """After the work inside, look into every 0 that has arrived, and into those that this brings."""
        was_busy, self.busy = self.busy, True
        try:
            yield
            seen: set[tuple[str, int]] = set()
            while zeros := self.zeros - seen:
                seen |= zeros
                for book in list(self.books.values()):
                    book.mend(zeros)
        except Exception:
            # Calc does not expect its listeners to fail, and could abort with the user's work unsaved.
            traceback.print_exc()
        finally:
            self.zeros.clear()
            self.busy = was_busy

    def documentEventOccured(self, event: Any) -> None:
        name = event.EventName
        if name not in (*_OPENING, *_SAVING, "OnUnload"):
            return
        source = event.Source
        if not source.supportsService("com.sun.star.sheet.SpreadsheetDocument"):
            return
        key = source.RuntimeUID
        if name == "OnUnload":
            self.books.pop(key, None)
        elif name in _OPENING and key not in self.books:
            self.books[key] = _Book(source)
            with self.settling():
                self.books[key].open()
        elif name in _SAVING and key in self.books:
            self.books[key].modified(event)

    def notify(self, data: Any) -> None:
        if not self.busy:
            with self.settling():
                pass

    def disposing(self, event: Any) -> None:
        pass


_watcher = _Watcher()


def watch(context: Any) -> None:
    _watcher.scheduler = context.ServiceManager.createInstance("com.sun.star.awt.AsyncCallback")
    events = context.getValueByName("/singletons/com.sun.star.frame.theGlobalEventBroadcaster")
    events.addDocumentEventListener(_watcher)


def note_zeros(zeros: set[tuple[str, int]]) -> None:
    """Formulas cannot be changed during a call, so these are looked into as soon as it is over."""
    if not _watcher.zeros and not _watcher.busy:
        _watcher.scheduler.addCallback(_watcher, None)
    _watcher.zeros |= zeros


def doubts(zeros: set[tuple[str, int]]) -> bool:
    """Whether one of these may be a blank in a formula that could not be mended."""
    return any(zeros & book.refused for book in _watcher.books.values())
