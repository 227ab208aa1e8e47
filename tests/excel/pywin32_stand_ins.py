"""Enough of pywin32, and of ctypes' Windows names, for xlwings' real Windows code to load on any system."""

import atexit
import ctypes
import datetime
import importlib
import sys
from contextlib import contextmanager
from types import SimpleNamespace
from unittest import mock

import numpy  # noqa: F401  (it must not be unloaded with the modules below)

from xlrel.cells.values import CellError
from xlrel.hosts.excel.com import ERROR_BASE, ERROR_NUMBERS

OMITTED = -2147352572  # DISP_E_PARAMNOTFOUND

_RANGE_INTERFACE = "{00020846-0000-0000-C000-000000000046}"
_MODULES = (
    "pythoncom pywintypes win32api win32con win32event win32gui win32process win32timezone win32com "
    "win32com.client win32com.server win32com.server.dispatcher win32com.server.policy win32com.server.util"
)


def _stand_ins():
    modules = {name: mock.MagicMock(name=name) for name in _MODULES.split()}
    for name, module in modules.items():
        parent, _, child = name.rpartition(".")
        if parent:
            setattr(modules[parent], child, module)
    com_error = type("com_error", (Exception,), {})
    modules["pywintypes"].configure_mock(TimeType=datetime.datetime, IID=str, com_error=com_error)
    modules["pythoncom"].__file__ = "pythoncom.dll"
    modules["win32com.server.util"].unwrap.side_effect = ValueError
    for name in ("CDispatch", "DispatchBaseClass"):
        setattr(modules["win32com.client"], name, type(name, (), {}))
    return modules


@contextmanager
def windows_xlwings():
    """xlwings with its Windows engine, its `udfs` and its `com_server`."""
    stand_ins = _stand_ins()
    sys.modules.update(stand_ins)
    xlwings = importlib.import_module("xlwings")
    windows_names = {name: mock.MagicMock() for name in ("oledll", "windll", "PyDLL")}
    with mock.patch.multiple(ctypes, create=True, **windows_names):
        windows = importlib.import_module("xlwings._xlwindows")
    atexit.unregister(windows.cleanup)
    xlwings.engines.add(xlwings.Engine(impl=windows.engine))
    importlib.import_module("xlwings.com_server")
    try:
        yield xlwings
    finally:
        xlwings.com_server.loop.close()
        for name in list(sys.modules):
            if name in stand_ins or name.partition(".")[0] in ("xlwings", "udf_registry"):
                del sys.modules[name]


def to_com(value):
    """A cell value as pywin32 delivers it."""
    if isinstance(value, list):
        return tuple(tuple(map(to_com, row)) for row in value)
    if isinstance(value, CellError):
        return ERROR_BASE + ERROR_NUMBERS[value.code]
    return float(value) if type(value) is int else value


def com_range(value):
    """A Range object, which xlwings' own wrappers pass."""
    found = mock.MagicMock(Value=to_com(value), Row=1, Column=1)
    found.Rows.Count, found.Columns.Count = (len(value), len(value[0])) if isinstance(value, list) else (1, 1)
    found._oleobj_.GetTypeInfo().GetTypeAttr.return_value = SimpleNamespace(iid=_RANGE_INTERFACE)
    return found
