"""What a recall would cost: measures, tracing, plots and the HTML page."""
