"""A copy of a workbook in which ordinary formulas stand for the calls of xlrel."""
