"""A run that comes to grief: python -m tests.runner.victim OUTPUT count|kill|limit NUMBER

It prints each task that it finishes. `kill` ends it without warning at the given line of the code
that writes files, `count` says how many such lines there are, and `limit` caps a file's size.
"""

import sys

import psutil

import simsalmon as ss
from simsalmon.results import checkpoints, layout, writing
from simsalmon.runner import output
from tests.runner.jobs import job

path, mode, number = sys.argv[1], sys.argv[2], int(sys.argv[3])
files, lines, firsts = {module.__file__ for module in (output, checkpoints, writing)}, 0, {}


def trace(frame, event, value):
    global lines
    if frame.f_code.co_filename not in files:
        return None
    lines += 1
    firsts.setdefault(frame.f_code.co_name, lines)
    if event == "return" and frame.f_code.co_qualname == "Shelf.put":
        print(repr(value.task), flush=True)
    if mode == "kill" and lines == number:
        psutil.Process().kill()
    return trace


scenario, layout.block_size = job(), lambda case: 4
if mode == "limit":
    import resource

    resource.setrlimit(resource.RLIMIT_FSIZE, (number, number))
sys.settrace(trace)
try:
    ss.run(scenario, output=path, workers=1)
except ss.InputError as error:
    print(error, file=sys.stderr)
    sys.exit(2)
print(f"complete {firsts['complete']}\ndiscard {firsts['discard']}\nend {lines}")
