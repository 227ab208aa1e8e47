"""The mathematics, on numbers and arrays. Nothing here knows of cells."""
