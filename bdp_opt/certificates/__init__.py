"""Rechecks a lower bound in exact arithmetic. It uses no solver, and no code of any method."""
