"""From cell values to checked numbers, tables and expressions."""
