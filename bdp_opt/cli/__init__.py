"""The `bdp-opt` command."""
