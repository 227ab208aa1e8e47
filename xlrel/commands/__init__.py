"""The commands of `xlrel`: each module has `add_arguments(parser)` and `run(options)`."""
