from tests.excel.conftest import addin, addin_modules, machine, xlwings  # noqa: F401
