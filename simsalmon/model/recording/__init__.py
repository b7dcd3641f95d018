"""What a run keeps, and the `History` that metrics score."""
