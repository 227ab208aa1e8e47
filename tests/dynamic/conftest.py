from tests.excel.conftest import addin, addin_modules, machine, xlwings  # noqa: F401
from tests.libreoffice.fixtures import libreoffice, office  # noqa: F401
