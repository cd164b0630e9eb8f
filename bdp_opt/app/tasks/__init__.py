"""All work on a user's files. It runs in child processes, so a crash costs that task alone."""

import gc
from importlib import import_module


def warm_up() -> None:
    """Import what tasks need, while nobody waits."""
    gc.set_threshold(100_000)  # A large plant is millions of small objects.
    for module in ("planning", "recognition", "survey"):
        import_module(f"{__name__}.{module}")
