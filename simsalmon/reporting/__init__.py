"""Showing results to others: the report, its figures, and tables for R and Excel."""
