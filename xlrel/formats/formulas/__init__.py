"""Formula text as xlsx files store it: English names, commas between arguments, A1 references."""
