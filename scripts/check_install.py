#!/usr/bin/env python3
"""Install spanlife as a user does, away from the checkout, and run its examples from empty folders.

One install is from a git URL, which sees only what is committed. The other is from the output of `cargo package`.
Each writes and studies the Hünxe bridge. The last then runs every other example, with the command that it names.
"""

import argparse
import os
import shlex
import subprocess
import tarfile
import tempfile
import time
from pathlib import Path

from common import ROOT, spanlife

FIRST = "huenxe"
# That of crates.io.
LARGEST_PACKAGE = 10_000_000


def call(folder: Path, *command: str | Path, quiet: bool = True) -> None:
    """Ends the script, with the command's output, unless it succeeds."""
    start = time.monotonic()
    done = subprocess.run(command, cwd=folder, capture_output=quiet, text=True, check=False)
    shown = shlex.join([Path(command[0]).name, *map(str, command[1:])])
    if done.returncode != 0:
        raise SystemExit(f"{done.stdout or ''}{done.stderr or ''}`{shown}` ended with status {done.returncode}")
    print(f"{time.monotonic() - start:7.1f} s  {shown}", flush=True)


def install(root: Path, target: Path, *source: str | Path) -> Path:
    root.mkdir()
    call(root, "cargo", "install", "--locked", "--root", root, "--target-dir", target, *source, quiet=False)
    return root / "bin" / ("spanlife.exe" if os.name == "nt" else "spanlife")


def unpack(scratch: Path, target: Path) -> Path:
    """The folder of the packaged sources. The install that follows is what verifies them."""
    call(ROOT, "cargo", "package", "--locked", "--allow-dirty", "--no-verify", "--target-dir", target, quiet=False)
    package = max((target / "package").glob("spanlife-*.crate"), key=lambda path: path.stat().st_mtime)
    if (size := package.stat().st_size) > LARGEST_PACKAGE:
        raise SystemExit(f"{package.name} has {size} bytes, more than a registry takes")
    with tarfile.open(package) as archive:
        archive.extractall(scratch, filter="data")
    sources = scratch / package.stem
    # A package dates its files in the past, and cargo would take an earlier build for current.
    for path in sources.rglob("*"):
        path.touch()
    return sources


def commands(program: Path) -> dict[str, str]:
    return {example["name"]: example["command"] for example in spanlife(program, "new")["examples"]}


def run_example(program: Path, name: str) -> None:
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        call(folder, program, "new", name)
        call(folder, program, "check", f"{name}.toml")
        call(folder, program, *shlex.split(commands(program)[name])[1:])
        if not any(report.stat().st_size > 0 for report in folder.glob("*.out/report.html")):
            raise SystemExit(f"the example {name} wrote no report")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--program", type=Path, help="install nothing, and run the examples with this program")
    parser.add_argument("--target-dir", type=Path, help="where both installs build; default: a temporary folder")
    parser.add_argument("examples", nargs="*", metavar="EXAMPLE", help="default: all")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        scratch, done = Path(temporary), set()
        if args.program:
            program = args.program.resolve()
        else:
            target = (args.target_dir or scratch / "target").resolve()
            run_example(install(scratch / "git", target, "--git", ROOT.as_uri(), "spanlife"), FIRST)
            program = install(scratch / "package", target, "--path", unpack(scratch, target))
            run_example(program, FIRST)
            done.add(FIRST)
        for name in args.examples or commands(program):
            if name not in done:
                run_example(program, name)


if __name__ == "__main__":
    main()
