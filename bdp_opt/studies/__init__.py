"""Experiments defined in a file: instances x methods x settings x seeds, run once and kept."""
