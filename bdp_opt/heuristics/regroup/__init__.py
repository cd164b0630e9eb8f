"""A local search over groups: ask for one group more, then anneal until none is short."""
