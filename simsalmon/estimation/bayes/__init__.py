"""The fits that are sampled with NumPyro. Only the sampler and the models import it."""
