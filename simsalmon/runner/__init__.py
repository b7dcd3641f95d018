"""Running a scenario: tasks, workers, resuming, and the checks before and after."""
