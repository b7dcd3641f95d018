"""``python -m simsalmon``."""

from simsalmon.cli import main

if __name__ == "__main__":
    main()
