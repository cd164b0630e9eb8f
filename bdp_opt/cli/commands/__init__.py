"""One module for each subcommand, named after it, with a function `command`.

Its docstring is its help, and ends with an example. It raises `InputError` for bad input, prints
through `cli.console`, and calls `cli.guard.check_outputs` before it starts work. It takes shared
flags from `cli.options`, and its instance as `source: Source`. `commands/solve.py` shows them all.
"""
