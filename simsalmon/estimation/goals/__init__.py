"""The review of an escapement goal, and the equilibrium trade-off of a mixed stock."""
