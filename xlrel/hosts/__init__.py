"""Each host adapts the registry to one spreadsheet. No host names a function."""
