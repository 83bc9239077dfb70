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
from mrbrake.validation import envelopes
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


def renew_starts():
    """Moves each start to where its search now ends."""
    lines = [
        line for line in envelopes.STARTS.read_text(encoding="utf-8").splitlines() if line.startswith("#")
    ]
    for shape, starts in envelopes.starts().items():
        optima = [
            envelopes.lightest(envelopes.problem(shape, torque).replace(start)).values
            for torque, start in zip(envelopes.TORQUES, starts, strict=True)
        ]
        lines += ["", f"[{shape}]"]
        for key in starts[0]:
            values = [round(optimum[key], 4) for optimum in optima]
            lines.append(f'"{key.removeprefix("geometry.")}" = {values}')
    envelopes.STARTS.write_text("\n".join([*lines, ""]), encoding="utf-8", newline="\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "others", metavar="FOLDER", nargs="*", type=Path, help="another version, to run beside this"
    )
    parser.add_argument(
        "--renew-starts", action="store_true", help="of validate's searches, if they have grown slow"
    )
    arguments = parser.parse_args()
    renew_starts() if arguments.renew_starts else costs(arguments.others)
