"""The module that xlwings imports."""
