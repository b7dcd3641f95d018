"""One stock's curve by maximum likelihood: the estimate, its uncertainty, and its checks."""
