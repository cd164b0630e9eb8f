"""The project's own JSON files, and safe writing for every kind of output."""
