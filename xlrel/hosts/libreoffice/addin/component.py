"""What LibreOffice loads: the add-in, and the job that starts watching files."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import unohelper
from com.sun.star.task import XJob

from . import SERVICE, STARTUP, books, xlsx


@lru_cache(maxsize=1)
def _start(context: Any) -> None:
    books.watch(context)
    xlsx.intercept(context)


class Startup(unohelper.Base, XJob):
    def __init__(self, context: Any) -> None:
        self._context = context

    def execute(self, arguments: Any) -> None:
        _start(self._context)


def _functions(context: Any) -> Any:
    # The interface is unknown until the extension is registered.
    from .functions import Functions

    # A program that embeds LibreOffice sends no start event.
    _start(context)
    return Functions()


g_ImplementationHelper = unohelper.ImplementationHelper()
g_ImplementationHelper.addImplementation(_functions, SERVICE, (SERVICE, "com.sun.star.sheet.AddIn"))
g_ImplementationHelper.addImplementation(Startup, STARTUP, (STARTUP,))
