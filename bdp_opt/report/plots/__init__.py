"""Pictures in matplotlib. Each function draws on `ax`, or on a new figure, and returns the axes."""

from bdp_opt.report.plots.charts import plot_convergence, plot_gaps, plot_recall
from bdp_opt.report.plots.flow import plot_flow
from bdp_opt.report.plots.tradeoff import plot_tradeoff

__all__ = ["plot_convergence", "plot_flow", "plot_gaps", "plot_recall", "plot_tradeoff"]
