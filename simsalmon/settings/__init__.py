"""What a user writes, checked: the same keys in a scenario file and in Python.

Settings are immutable and hold no files. `simsalmon.scenario` reads files into them.
"""
