"""What a manager sees: counts, forecasts, assessments, benchmarks and the `Season`."""
