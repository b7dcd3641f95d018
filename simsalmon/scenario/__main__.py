"""``python -m simsalmon.scenario FOLDER`` writes the JSON Schema and the reference there."""

import argparse
from pathlib import Path

from simsalmon.scenario.reference import write_reference

if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        "python -m simsalmon.scenario",
        description="Write scenario.schema.json and reference.md, in place of any that are there.",
    )
    parser.add_argument("folder", type=Path)
    try:
        print(*write_reference(parser.parse_args().folder), sep="\n")
    except OSError as error:
        parser.error(str(error))
