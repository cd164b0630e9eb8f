"""Simulated annealing on the picks of all levels at once, with the genealogy kept up to date."""
