"""The types that every other package shares, from `Instance` to `Result`."""
