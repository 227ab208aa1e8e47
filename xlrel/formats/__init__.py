"""File formats: workbooks, exchanged models and drawings."""
