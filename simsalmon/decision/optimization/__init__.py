"""Tuning the parameters of a policy."""
