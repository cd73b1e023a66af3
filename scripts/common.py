"""What the scripts share: where the program is, and how to get its JSON."""

import argparse
import json
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent


def add_program_option(parser: argparse.ArgumentParser) -> None:
    default = ROOT / "target" / "release" / "spanlife"
    parser.add_argument("--program", type=Path, default=default, help="default: that of `cargo build --release`")


def require(is_met: object, fault: str) -> None:
    if not is_met:
        raise SystemExit(f"FAILED: {fault}")


def spanlife(program: Path, *arguments: str | Path, **settings: object) -> dict[str, Any]:
    """Runs a command with `--set` for each setting. An unresolved analysis is a result; bad input ends the script."""
    options = [f"--set={name}={value}" for name, value in settings.items()]
    done = subprocess.run([program, *arguments, *options, "--json"], capture_output=True, text=True, check=False)
    if done.returncode not in (0, 1):
        raise SystemExit(done.stderr)
    result: dict[str, Any] = json.loads(done.stdout)
    return result


def run_tables(description: str | None, *tables: Callable[[Path], bool]) -> None:
    """Prints the tables that the command line names, and fails if one of them misses."""
    named = {table.__name__: table for table in tables}
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    add_program_option(parser)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help="default: all")
    args = parser.parse_args()
    if unknown := set(args.tables) - set(named):
        parser.error(f"no such table: {', '.join(unknown)}")
    held = [named[name](args.program) for name in args.tables or named]
    raise SystemExit(0 if all(held) else 1)
