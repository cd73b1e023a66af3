"""Runs the two case studies of Fischer et al. 2014 in their variants, beside independent calculations.

    python3 scripts/inspections.py [girder] [deck] [crossings] [plans]

The references come from sampling or quadrature on the same inputs, outside this program. Prints the tables of
docs/durability-studies.md, and fails if a difference exceeds three standard errors and 1 % of the reference, or
if a plan differs from its reference by more than a year or by a date.
"""

import functools
import math
import re
import shutil
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from common import ROOT, require, run_tables, spanlife

Line = tuple[str, float, float, float, float]
"""What it is; our value and its standard error; the reference and its standard error."""

KERNELS = (("2 m", 0), ("5 m", 0), ("2 m", 0.2), ("5 m", 0.2))
SHARES = {
    "cores": ((0.726, 0.002), (0.597, 0.004), (0.585, 0.006), (0.527, 0.008)),
    "sensors": ((0.850, 0.003), (0.885, 0.005), (0.876, 0.005), (0.906, 0.005)),
}
CORE_RANGES = ((0.04, 0.82), (0.04, 0.79), (0.04, 0.79), (0.04, 0.75))
SENSED = {
    10: {"mean": 0.562, "min": 0.03, "max": 0.95},
    20: {"mean": 0.722, "min": 0.46, "max": 0.99},
    35: {"mean": 0.817, "min": 0.73},
    50: {"mean": 0.862, "min": 0.79},
    70: {"mean": 0.893, "min": 0.84},
}
"""With the sensors, l = 2 m and c = 0."""
PRIOR_SHARES = (0.524, 0.687, 0.8183, 0.867)
ANNUAL = {10: 1.00e-4, 20: 3.22e-3, 45: 2.09e-2, 70: 2.65e-2}

CRACKS: dict[str, dict[str, object]] = {"Y = 1": {"Y": 1}, "Y = 1.12": {}, "plate": {"plate": 1}}
DECK: list[tuple[str, dict[str, object], int, tuple[float, ...]]] = [
    ("one spot at 18 a", {"spots": 1}, 18, (4.34e-4, 9.68e-4, 6.59e-5)),
    ("at 50 a", {"spots": 1}, 50, (4.50e-3, 9.17e-3, 7.58e-4)),
    ("indication at 18 a", {"spots": 1, "at_18": 1}, 50, (1.44e-2, 2.89e-2, 3.26e-3)),
    ("none at 18 a", {"spots": 1, "at_18": -1}, 50, (2.64e-3, 5.39e-3, 2.89e-4)),
    ("four spots", {}, 50, (1.21e-2, 2.40e-2, 2.09e-3)),
    ("one inspected", {"inspected": 1}, 50, (7.33e-3, 1.45e-2, 1.04e-3)),
    ("all inspected", {"inspected": 4}, 50, (2.19e-4, 4.50e-4, 3.60e-6)),
]

PASSING = {"sized at 1 mm at 24 a": (31, 31, 37), "20 MPa read every year": (28, 20, 0)}
"""The first year in which the probability lies above the prior's; 0 if that is later than 50 a."""
GAUGES = """
[[observations]]
of = "S / sqrt(1.09)"
measured = "20 MPa"
log_sd = "sqrt(ln(1.09) / {})"
"""
"""Equal readings, each with a lognormal error of mean 1 and sd 0.3, act as one with a smaller error."""
PLANS = {1e-3: (0, 0, 0), 1e-4: (2, 4, 0), 5e-5: (4, 6, 0)}
DATES = {1e-4: (15, 24, 34, 45), 5e-5: (9, 14, 20, 26, 33, 41)}
"""For Y = 1.12."""


def text_of(model: str, *ages: int) -> str:
    """With `ages`, only those are asked for."""
    text = (ROOT / "models" / f"{model}.toml").read_text(encoding="utf-8")
    return re.sub(r"(?m)^times = .*", f"times = {[f'{age} a' for age in ages]}", text) if ages else text


def ask(program: Path, command: str, text: str, *options: str, **settings: Any) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as scratch:
        for table in (ROOT / "models").glob("box-girder-*.csv"):
            shutil.copy(table, scratch)
        path = Path(scratch) / "model.toml"
        path.write_text(text, encoding="utf-8")
        return spanlife(program, command, path, *options, "--out", Path(scratch) / "out", **settings)


def compared(lines: Callable[[Path], Iterator[Line]]) -> Callable[[Path], bool]:
    @functools.wraps(lines)
    def table(program: Path) -> bool:
        print(f"\n| {lines.__name__} | spanlife | reference | difference in standard errors |")
        print("| --- " * 4 + "|")
        agrees = True
        for label, value, error, reference, its_error in lines(program):
            gap = (value - reference) / (math.hypot(error, its_error) or math.inf)
            agrees &= abs(value - reference) <= max(3 * math.hypot(error, its_error), 0.01 * reference)
            print(f"| {label} | {value:.3g} ± {error:.1g} | {reference:.3g} | {gap:+.1f} |", flush=True)
        return agrees

    return table


def extreme(label: str, found: dict[str, Any], share: dict[str, Any], which: str, reference: float) -> Line:
    """One element's probability. The reference is taken to be as uncertain as ours, and is rounded to 1 %."""
    error = math.sqrt(reference * (1 - reference) / found["effective_samples"])
    return f"{label}, {which}", share[which], error, reference, math.hypot(error, 0.003)


@compared
def girder(program: Path) -> Iterator[Line]:
    model = text_of("box-girder")
    prior = ask(program, "reliability", model, "--prior")
    for share, reference in zip(prior["maps"]["corroding"], PRIOR_SHARES, strict=True):
        yield f"no data, corroding at {share['time']:.0f} a", share["mean"], share["error"], reference, 0.0004
    for result in prior["results"]:
        if annual := ANNUAL.get(round(result["time"])):
            pf = result["pf"]
            yield f"no data, collapse in year {result['time']:.0f}", pf, pf * result["cov"], annual, 0.006 * annual
    (bare,) = ask(program, "reliability", text_of("box-girder", 45), "--prior", left=0)["results"]
    yield "collapse in a year without bars", bare["pf"], bare["pf"] * bare["cov"], 0.0425, 0
    for cover, reference in (("23 mm", 0.964), ("47.8 mm", 0.743)):
        share = ask(program, "update", model, "--samples", "2000", cores=0, cover=cover)["maps"]["corroding"][2]
        yield f"a cover of {cover}: corroding at 45 a", share["mean"], share["error"], reference, 0.0004
    for kind, references in SHARES.items():
        for (reach, common), known, ends in zip(KERNELS, references, CORE_RANGES, strict=True):
            data: dict[str, Any] = {"cores": 0, "sensors": 0, kind: 1, "reach": reach, "common": common}
            found = ask(program, "update", model, "--samples", "2000", **data)
            share, label = found["maps"]["corroding"][2], f"{kind}, l = {reach}, c = {common}: corroding at 45 a"
            yield label, share["mean"], share["error"], *known
            for which, end in zip(("min", "max"), ends if kind == "cores" else (), strict=False):
                yield extreme(label, found, share, which, end)
    found = ask(program, "update", text_of("box-girder", *SENSED), "--samples", "2000", cores=0, sensors=1, common=0)
    for share, (age, figures) in zip(found["maps"]["corroding"], SENSED.items(), strict=True):
        label = f"sensors, l = 2 m, c = 0: corroding at {age} a"
        yield label, share["mean"], share["error"], figures["mean"], 0.004
        yield from (extreme(label, found, share, which, end) for which, end in figures.items() if which != "mean")


@compared
def deck(program: Path) -> Iterator[Line]:
    for column, (crack, law) in enumerate(CRACKS.items()):
        for label, settings, age, references in DECK:
            given: dict[str, Any] = settings | law
            # This case is costly, and the default method's search for further regions takes longer still.
            method = ["--method=importance"] if (crack, label) == ("plate", "all inspected") else []
            (result,) = ask(program, "reliability", text_of("orthotropic-hot-spots", age), *method, **given)["results"]
            yield f"{label}, {crack}", result["pf"], result["pf"] * result["cov"], references[column], 0


def excess(program: Path, case: str, age: int, law: dict[str, object]) -> tuple[float, float]:
    """The logarithm of the probability with the data over that without, and its standard error."""
    if case.startswith("sized"):
        prior = posterior = text_of("orthotropic-hot-spots", age)
        law = law | {"spots": 1, "sized": 1}
    else:
        # Only the update takes the fitted stress range. The prior is that of the other tables.
        stress = 'S = { distribution = "lognormal", mean = "13 MPa", sd = "3.84 MPa" }'
        prior = text_of("orthotropic-deck", age).split("# By alternating")[0]
        posterior = re.sub("(?m)^S = .*", stress, prior) + GAUGES.format(age)
    after, before = (
        ask(program, "reliability", text.replace("[reliability]", "[reliability]\ncov = 0.02"), *flag, **law)["results"][0]
        for text, flag in ((posterior, []), (prior, ["--prior"]))
    )
    return math.log(after["pf"] / before["pf"]), math.hypot(after["cov"], before["cov"])


@compared
def crossings(program: Path) -> Iterator[Line]:
    """The age at which data that first lower the probability raise it above the prior's, by interpolation."""
    for case, years in PASSING.items():
        for (crack, law), year in zip(CRACKS.items(), years, strict=True):
            if not year:
                ratio, error = excess(program, case, 50, law)
                require(ratio < 3 * error, f"{case}, {crack}: above the prior's at 50 a")
                print(f"| {case}, {crack} | {math.exp(ratio):.2f} of the prior's at 50 a | not by 50 a | |")
                continue
            (early, early_error), (late, late_error) = (excess(program, case, age, law) for age in (year - 2, year + 1))
            share = early / (early - late)
            error = 3 * math.hypot((1 - share) * early_error, share * late_error) / abs(late - early)
            yield f"{case}, {crack}", year - 2 + 3 * share, error, year - 0.5, 0.3


def plans(program: Path) -> bool:
    print("\n| limit of the annual probability | inspections at, a | reference |\n| --- | --- | --- |")
    agrees = True
    for limit, counts in PLANS.items():
        for (crack, law), count in zip(CRACKS.items(), counts, strict=True):
            dates = ask(program, "reliability", text_of("orthotropic-deck"), limit=limit, **law)["plan"]["inspections"]
            known = DATES.get(limit, ()) if crack == "Y = 1.12" else ()
            agrees &= len(dates) == count and all(abs(a - b) <= 1 for a, b in zip(dates, known, strict=False))
            listed = ", ".join(f"{date:.0f}" for date in dates) or "none"
            print(f"| {limit:.0e}, {crack} | {listed} | {', '.join(map(str, known)) or f'{count} dates'} |", flush=True)
    return agrees


if __name__ == "__main__":
    run_tables(__doc__, girder, deck, crossings, plans)
