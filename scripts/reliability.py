"""Prints the tables of docs/reliability-checks.md.

    python3 scripts/reliability.py [seeds] [coverage] [huenxe]

Each takes a few minutes. Fails if any of them misses.
"""

import csv
import math
import random
import re
import tempfile
from pathlib import Path
from statistics import NormalDist, fmean, stdev

from common import ROOT, run_tables, spanlife

FOLDER = ROOT / "validation" / "reliability"
TIE = ROOT / "validation" / "study" / "corroding-tie.toml"
SEEDS = 5

COVERED: list[tuple[str, Path, float]] = [
    ("monte-carlo", FOLDER / "bench-four-branch.toml", 2.2228e-3),
    ("importance", FOLDER / "bench-product.toml", 1.4533e-7),
    ("importance", FOLDER / "tno-25.toml", 4.1486e-5),
    ("subset", FOLDER / "bench-exponential-sum.toml", 9.906e-4),
    ("subset", FOLDER / "tno-107.toml", 2.8665e-7),
    ("auto", FOLDER / "tno-111.toml", 8.035e-7),
    ("auto", FOLDER / "b99-crack-inspected.toml", 4.26e-5),
    ("kriging", TIE, NormalDist().cdf(-2.5715)),
]

QUESTION = """
[reliability]
failure = "life <= t"
times = ["39 a"]
"""
MEASUREMENT = """
[[observations]]
of = "1 - (1 - 2 * rate * t / bar)^2"
measured = "36 %"
sd = "2 %"
time = "20 a"
"""
AGE = 39
REFERENCE_LIVES = 300


def seeds(program: Path) -> bool:
    """Every check of the folder, and of the tie, with other seeds than its own."""
    passed, failures = 0, []
    for path in [*sorted(FOLDER.glob("*.toml")), TIE]:
        text = re.sub(r'(?m)^command = "(reliability|update)"$', r"\g<0>\nseed = SEED", path.read_text())
        with tempfile.TemporaryDirectory() as folder:
            for seed in range(2, 2 + SEEDS):
                (Path(folder) / f"{path.stem}-{seed}.toml").write_text(text.replace("SEED", str(seed)))
            result = spanlife(program, "verify", folder)
        passed += result["passed"]
        failures += [
            f"{Path(check['place']).name}: {check['finding']}"
            for check in result["checks"]
            if check["result"] != "passed"
        ]
    print(f"{SEEDS} seeds: {passed} checks passed, {len(failures)} failed", *failures, sep="\n")
    # A tolerance of four standard errors is passed by chance about once in 10 000 checks.
    return len(failures) <= 1


def coverage(program: Path) -> bool:
    print(
        "| method | model | covered of 100 | stated cov | scatter | mean over reference | calls |\n"
        + "| --- " * 7
        + "|"
    )
    counts = []
    for method, path, reference in COVERED:
        with tempfile.TemporaryDirectory() as folder:
            options = [f"--method={method}", "--cov=0.1", *([f"--out={folder}"] if path == TIE else [])]
            results = [
                spanlife(program, "reliability", path, *options, f"--seed={seed}")["results"][0]
                for seed in range(1, 101)
            ]
        counts.append(sum(result["interval"][0] <= reference <= result["interval"][1] for result in results))
        ratios = [result["pf"] / reference for result in results]
        stated, calls = fmean(result["cov"] for result in results), fmean(result["calls"] for result in results)
        print(
            f"| {method} | {path.stem} | {counts[-1]} | {stated:.3f} | {stdev(ratios):.3f} | {fmean(ratios):.3f} | {calls:.0f} |",
            flush=True,
        )
    # An honest interval covers fewer than 89 of 100 once in 230 tries.
    return min(counts) >= 89


def long_run(program: Path, model: Path, folder: Path) -> tuple[float, float]:
    """Importance sampling that shares no code with `reliability`: a study whose rates are drawn 3 sd too high."""
    stream, shift, log_sd = random.Random(1), 3.0, math.sqrt(math.log(1 + 0.18**2))
    scores = [stream.gauss(shift, 1) for _ in range(REFERENCE_LIVES)]
    rows = [
        f"{0.1 * math.exp(log_sd * u - log_sd**2 / 2):.6f},{stream.gauss(35, 5.25):.4f},{stream.gauss(3.22, 0.322):.5f}"
        for u in scores
    ]
    (folder / "design.csv").write_text("\n".join(["rate [mm/a],fck [MPa],fct [MPa]", *rows]) + "\n")
    study = spanlife(program, "study", model, "--design", folder / "design.csv", "--out", folder / "long")
    if study["unresolved"]:
        raise SystemExit(f"{study['unresolved']} lives of the long run are unresolved")
    with open(folder / "long" / "samples.csv") as file:
        lives = [float(row["life"]) for row in csv.DictReader(file)]
    terms = [math.exp(shift**2 / 2 - shift * u) * (life <= AGE) for u, life in zip(scores, lives, strict=True)]
    return fmean(terms), stdev(terms) / math.sqrt(len(terms))


def huenxe(program: Path) -> bool:
    scalar = re.sub(r", field = \{[^}]*\}", "", (ROOT / "models" / "huenxe.toml").read_text()).split("[surface]")[0]
    folder = ROOT / "target" / "huenxe-reliability"
    folder.mkdir(parents=True, exist_ok=True)
    model, measured = folder / "scalar.toml", folder / "measured.toml"
    model.write_text(scalar + QUESTION)
    measured.write_text(scalar + QUESTION + MEASUREMENT)

    learnt = spanlife(program, "reliability", model, "--out", folder / model.stem)["results"][0]
    print("kriging: pf {pf:.3g}, cov {cov:.3f}, {calls} lives, {unresolved} unresolved".format(**learnt), flush=True)
    for options in (["--prior"], []):
        result = spanlife(program, "update", measured, *options, "--samples=20", "--out", folder / "update")
        print(
            "life",
            *options,
            "{mean:.1f} ± {sd:.1f} a, error of the mean {error:.1f} a,".format(**result["outputs"]["life"]),
            result["calls"],
            "lives",
            flush=True,
        )
    reference, error = long_run(program, model, folder)
    print(f"long run: pf {reference:.3g}, cov {error / reference:.3f}, {REFERENCE_LIVES} lives")
    return bool(
        learnt["calls"] <= 500
        and abs(learnt["pf"] - reference) <= 2.5 * math.hypot(error, learnt["cov"] * learnt["pf"])
    )


if __name__ == "__main__":
    run_tables(__doc__, seeds, coverage, huenxe)
