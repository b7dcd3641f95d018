"""Comparing the policies of a finished run."""
