"""Folders that outputs go into."""

from pathlib import Path

from bdp_opt.core.errors import InputError


def made_folder(folder: Path) -> Path:
    """The folder, which now exists."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made into a folder: {error.strerror}.") from None
    return folder
