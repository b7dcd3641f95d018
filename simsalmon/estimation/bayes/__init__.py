"""The fits that are sampled with NumPyro. Only the modules named `_model` import it."""
