"""From an `Instance` to a verified `Result`."""
