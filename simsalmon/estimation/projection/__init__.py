"""From fitted stocks to a scenario that carries them forward."""
