"""The code that builds the workbooks of `workbooks/` and of `xlrel new`."""
