"""What a solve's page and the validation cost as whole commands, in single solves: python -m benchmarks.pages"""

import argparse
import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import mrbrake
from benchmarks.timing import side_by_side
from tests.support import CASES, ROOT, example

SOLVES = 20
# The arguments, and how often each is timed.
COMMANDS = {
    "a solve's page": (["solve", CASES / "disc.toml", "--report", "a.html"], 5),
    "validate": (["validate"], 2),
    "validate, with its page": (["validate", "--report", "a.html"], 2),
}


def command(root, arguments):
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(
            [sys.executable, "-m", "mrbrake", *arguments],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": str(root.resolve())},
            stdout=subprocess.DEVNULL,
            check=True,
        )


def costs(others):
    case = example("disc")
    for name, (arguments, repeats) in COMMANDS.items():
        commands = [partial(command, root, arguments) for root in (ROOT, *others)]
        solves, ours, *theirs = side_by_side(
            [lambda: [mrbrake.solve(case) for _ in range(SOLVES)], *commands], repeats
        )
        shares = "".join(
            f"; {ours / time:.2f} of that in {root}" for root, time in zip(others, theirs, strict=True)
        )
        print(f"{name}: {ours:.2f} s, or {ours / solves * SOLVES:.0f} single solves{shares}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "others", metavar="FOLDER", nargs="*", type=Path, help="another version, to run beside this"
    )
    costs(parser.parse_args().others)
