"""The life of the fish. Each process takes parameters, state and flows, and never a `Stock`."""
