"""The module that xlwings imports: one worksheet function for each that xlrel declares."""

from xlrel.hosts.excel.udfs import udfs
from xlrel.hosts.excel.wrappers import serve_import_functions

globals().update(udfs())
serve_import_functions(__name__)
