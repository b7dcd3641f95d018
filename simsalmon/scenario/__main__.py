"""``python -m simsalmon.scenario FOLDER`` writes the JSON Schema and the reference there."""

import argparse
from pathlib import Path

from simsalmon.scenario.reference import write_reference
from simsalmon.scenario.stubs import STUB, stub

if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        "python -m simsalmon.scenario",
        description="Write scenario.schema.json and reference.md, in place of any that are there.",
    )
    parser.add_argument("folder", type=Path)
    try:
        print(*write_reference(parser.parse_args().folder), sep="\n")
        if STUB.read_text(encoding="utf-8") != stub():  # Only where a key has been added.
            STUB.write_text(stub(), encoding="utf-8", newline="\n")
    except OSError as error:
        parser.error(str(error))
