"""What people look at: the terminal summary, plots, the report and the live view."""
