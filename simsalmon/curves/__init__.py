"""Stock-recruitment curves and their reference points: arithmetic, with no state."""
