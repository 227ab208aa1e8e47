"""Reading an xlsx workbook, and changing cells in it while every other part stays as it was."""
