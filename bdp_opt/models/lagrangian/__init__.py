"""Lower bounds for a joint problem, by Lagrangian relaxation of one class of sources at a time."""
