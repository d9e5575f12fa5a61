"""How long does a family of drawn forces take, with coarse causal tables, and has any table a fault?

Run on an idle machine: python benchmarks/family.py [--count 1000] [--release PATH]   (about twenty minutes)

PATH is a folder that holds an earlier release's `nucleos` package. Each table is deleted as soon as it is done.
"""

import argparse
import logging
import os
import re
import resource
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
from forces import draw

import nucleos
from nucleos.forces.toml_file import format_toml

COMPARED = 6  # members that are timed with both versions


def drawn(count: int) -> tuple[list[nucleos.Force], dict[str, str]]:
    """Those of `forces.py`; and why the fit refuses the others."""
    random, forces, refused = np.random.default_rng(2019), [], {}
    for name in (f"drawn_{i}" for i in range(count)):
        try:
            forces.append(nucleos.fit_skyrme(name=name, **draw(random)))
        except nucleos.InputError as error:
            refused[name] = str(error)
    return forces, refused


def whole_family(count: int, threads: int | None) -> None:
    with tempfile.TemporaryDirectory() as name:
        nucleos.family(nucleos.fit_skyrme(), Path(name, "compiling"), grid="coarse", causal=True)

        def delete(member: str, done: int, total: int) -> None:
            if done == total:
                Path(name, f"{member}.h5").unlink(missing_ok=True)

        wall, cpu = time.perf_counter(), time.process_time()
        forces, refused = drawn(count)
        rows = nucleos.family(forces, name, grid="coarse", causal=True, threads=threads, progress=delete)
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{count} forces in {wall / 60:.1f} min, with {megabytes:.0f} MB")
    print(f"Each takes {wall / count:.2f} s, and {cpu / count:.2f} s of CPU")

    faulty = {row["name"]: row["faults"] for row in rows if row.get("faults")}
    refused |= {row["name"]: row["refused"] for row in rows if "refused" in row}
    starless = {row["name"]: row["notes"] for row in rows if row.get("notes", "").startswith("No stars")}
    print(f"{count - len(refused) - len(faulty)} tables have no fault; {len(faulty)} have some", faulty or "")
    for what, reasons in (("are refused", refused), ("have no stars", starless)):
        names = defaultdict(list)
        for member, reason in reasons.items():
            names[re.sub(r"(?<= )-?\d[\d.e+-]*", "#", reason.replace(member, "it"))].append(member)
        print(f"{len(reasons)} {what}")
        for reason, members in names.items():
            print(f"  {len(members)}: {reason} ({', '.join(members[:10])})")


def few_members(label: str, environment: dict[str, str], threads: int | None) -> None:
    """By the command, which every release has. The first run compiles."""
    command = [sys.executable, "-m", "nucleos", "family", "--grid", "coarse", "--causal"]
    command += ["--threads", str(threads)] if threads else []
    with tempfile.TemporaryDirectory() as name:
        files = {Path(name, f"{force.name}.toml"): force for force in drawn(1 + COMPARED)[0]}
        for file, force in files.items():
            file.write_text(format_toml(force))
        for members in (list(files)[:1], list(files)[1:]):
            started = time.perf_counter()
            subprocess.run([*command, *members, "-o", name], env=environment, check=True, capture_output=True)
            seconds = time.perf_counter() - started
    print(f"{label}: {seconds / len(members):.2f} s each for {len(members)} forces, with the start of the command")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--threads", type=int)
    parser.add_argument("--release", metavar="PATH")
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    whole_family(arguments.count, arguments.threads)
    if arguments.release:
        few_members("The release", os.environ | {"PYTHONPATH": arguments.release}, arguments.threads)
        few_members("This version", dict(os.environ), arguments.threads)


if __name__ == "__main__":
    main()
