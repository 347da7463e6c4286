"""Condense a large sample for the fit, in a few passes over chunks that may lie anywhere."""
