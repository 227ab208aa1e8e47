"""The worksheet functions, a module per family, and their registry."""
