"""What counts of fish say by themselves: the size of a run, and its trend."""
