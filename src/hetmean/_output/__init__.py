"""Outcomes to results and warnings."""
