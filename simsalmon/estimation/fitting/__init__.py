"""`fit`: its options, the reading of its files, and its result as a table, text or a plot."""
