"""References, operators and the order of calculation."""
