"""How long does `nucleos paper` take? The target is three minutes.

Run on an idle machine: python benchmarks/paper.py   (about two minutes)
"""

import tempfile
from pathlib import Path

from speed import command


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for run in ("first run, with any compilation", "second run"):
            cost = command("paper", "-o", Path(folder, "paper"), "--force")
            print(f"{run}: {cost.wall:.0f} s, {cost.cpu:.0f} s of CPU, {cost.megabytes:.0f} MB", flush=True)


if __name__ == "__main__":
    main()
