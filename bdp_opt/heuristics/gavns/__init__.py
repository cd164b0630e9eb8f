"""The genetic algorithm with variable neighbourhood search of Ren and Wang (2024), section 4."""
