"""Outcomes to results, warnings and the plot."""
