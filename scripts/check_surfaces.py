"""Checks response surfaces against statsmodels and SciPy, counts what their bands hold, and runs their exports."""

import argparse
import csv
import json
import re
import runpy
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import statsmodels.api as sm
from common import ROOT, add_program_option, require, spanlife
from numpy.typing import NDArray
from scipy import optimize, stats

Floats = NDArray[np.float64]
FORMS = [["linear"], ["quadratic"], ["quadratic", "--select"], ["chaos"], ["kriging"], ["auto"]]


def plane(x: Floats) -> Floats:
    return np.asarray(50 + 8 * x[:, 0] - 5 * x[:, 1])


def bowl(x: Floats) -> Floats:
    return np.asarray(plane(x) + 6 * x[:, 0] * x[:, 2] - 4 * x[:, 1] ** 2)


def wave(x: Floats) -> Floats:
    return np.asarray(50 + 8 * np.sin(3 * x[:, 0]) + 4 * np.exp(x[:, 1]) * x[:, 2])


def draw(rng: np.random.Generator, count: int, truth: Callable[[Floats], Floats], sd: float) -> tuple[Floats, Floats]:
    x = rng.uniform(-1, 1, (count, 3))
    return x, truth(x) + sd * rng.standard_normal(count)


def write(path: Path, header: str, *columns: Floats) -> Path:
    np.savetxt(path, np.column_stack(columns), delimiter=",", header=header, comments="", fmt="%.17g")
    return path


class Bench:
    def __init__(self, program: Path, folder: Path) -> None:
        self.program, self.folder, self.count = program, folder, 0

    def fit(self, header: str, columns: list[Floats], *options: str) -> tuple[dict[str, Any], dict[str, Any]]:
        """The command's JSON, and the names in the exported Python file."""
        self.count += 1
        self.out = self.folder / f"fit-{self.count}"
        table = write(self.folder / "table.csv", header, *columns)
        result = spanlife(self.program, "fit", table, "--output=life", "--out", self.out, "--terms", *options)
        return result, runpy.run_path(str(self.out / "surface.py"))


def quadratic_terms(x: Floats) -> Floats:
    products = [x[:, i] * x[:, j] for i in range(3) for j in range(i, 3)]
    return np.column_stack([np.ones(len(x)), x, *products])


def check_statsmodels(bench: Bench) -> None:
    rng = np.random.default_rng(1)
    (x, y), new = draw(rng, 60, bowl, 1.0), rng.uniform(-1.2, 1.2, (50, 3))
    scaled = [(2 * points - x.min(0) - x.max(0)) / np.ptp(x, axis=0) for points in (x, new)]
    for form, size in [("linear", 4), ("quadratic", 10)]:
        result, ours = bench.fit("a,b,c,life", [x, y], form)
        peer = sm.OLS(y, quadratic_terms(scaled[0])[:, :size]).fit()
        frame = peer.get_prediction(quadratic_terms(scaled[1])[:, :size]).summary_frame(alpha=0.05)
        press = np.sum(peer.get_influence().resid_press ** 2)
        pairs = [
            (ours["SURFACE"]["predictor"]["coefficients"], peer.params),
            (ours["value"](new), frame["mean"]),
            (ours["bands"](new), [frame[end] - frame["mean"] for end in ("mean_ci_upper", "obs_ci_upper")]),
            ([result["surface"][key] for key in ("r2", "q2")], [peer.rsquared, 1 - press / peer.centered_tss]),
            (result["rank_correlations"]["life"]["a"]["rho"], stats.spearmanr(x[:, 0], y).statistic),
        ]
        worst = max(np.max(np.abs(np.array(found) - np.array(expected))) for found, expected in pairs)
        print(f"{form}: coefficients, values, bands, r2 and q2 differ from statsmodels by at most {worst:.1e}")
        require(worst < 1e-9, f"the {form} surface differs from statsmodels")


def check_censoring(bench: Bench) -> None:
    """Against Tobit's likelihood, maximised by SciPy. Our sd allows for the degrees of freedom, and is a little more."""
    x, y = draw(np.random.default_rng(2), 400, plane, 2.0)
    survived, seen = y > 53, np.minimum(y, 53)
    terms = np.column_stack([np.ones(len(x)), x])

    def deviance(p: Floats) -> float:
        each = stats.norm(terms @ p[:4], np.exp(p[4]))
        return float(-np.sum(np.where(survived, each.logsf(seen), each.logpdf(seen))))

    peer = optimize.minimize(deviance, [50, 0, 0, 0, 1]).x
    result, ours = bench.fit("a,b,c,life,alive", [x, seen, survived.astype(float)], "linear", "--censored=alive")
    worst, sd = np.max(np.abs(ours["value"](x) - terms @ peer[:4])), result["surface"]["residual_sd"]
    print(f"{survived.mean():.0%} censored: within {worst:.3f} of Tobit's fit; sd {sd:.3f} for {np.exp(peer[4]):.3f}")
    require(worst < 0.05 and abs(sd / np.exp(peer[4]) - 1) < 0.02, "the censored fit differs from Tobit's")


def check_coverage(bench: Bench, seeds: int) -> None:
    cases = [(FORMS[0], plane, 1.0), (FORMS[1], bowl, 1.0), (FORMS[2], bowl, 1.0)]
    cases += [(form, wave, sd) for sd in (1.0, 0.0) for form in FORMS[3:]]
    print(f"\nNew points within the 95 % prediction band, over {seeds} seeds of 80 samples:")
    for form, truth, sd in cases:
        shares = []
        for seed in range(seeds):
            rng = np.random.default_rng(100 + seed)
            (x, y), (new, found) = draw(rng, 80, truth, sd), draw(rng, 1000, truth, sd)
            ours = bench.fit("a,b,c,life", [x, y], *form)[1]
            shares.append(np.mean(np.abs(found - ours["value"](new)) <= ours["bands"](new)[1]))
        share, error = np.mean(shares), stats.sem(shares)
        print(f"  {' '.join(form):20} {truth.__name__:6} noise {sd}: {100 * share:.1f} % ± {100 * error:.1f}")
        # Without noise the errors are far from normal, and the bands may be wider than they need be.
        require(0.935 - 2 * error < share < (0.97 + 2 * error if sd else 1), "the bands do not hold about 95 %")


def check_exports(bench: Bench) -> None:
    rng = np.random.default_rng(3)
    (x, y), new = draw(rng, 60, wave, 0.3), rng.uniform(-1.05, 1.05, (40, 3))
    header = "a [mm],b [MPa],c"
    points = write(bench.folder / "points.csv", header, new)
    print()
    for form in FORMS[:5]:
        ours = bench.fit(f"{header},life [a]", [x, y], *form)[1]
        study = bench.out / "study"
        summary = spanlife(
            bench.program, "study", bench.out / "surface.toml", "--design", points, "--out", study, life_scatter=0
        )
        with (study / "samples.csv").open() as file:
            names = ["life", "life_confidence_band", "life_prediction_band"]
            own = np.array([[float(row[name]) for name in names] for row in csv.DictReader(file)])
        python = np.column_stack([ours["value"](new), *ours["bands"](new), ours["extrapolates"](new)])
        code = f"[v, c, p, e] = surface_value(dlmread('{points}', ',', 1, 0)); printf('%.17g\\n', [v, c, p, e]')"
        printed = subprocess.run(
            ["octave-cli", "--no-history", "--eval", code], cwd=bench.out, stdout=subprocess.PIPE, check=True
        )
        octave = np.array(printed.stdout.split(), dtype=float).reshape(-1, 4)
        worst = [np.max(np.abs(other[:, :3] / own - 1)) for other in (python, octave)]
        flagged = sum(warning["count"] for warning in summary["sample_warnings"] if "extrapolates" in warning["text"])
        print(f"{' '.join(form)}: Python differs from spanlife by {worst[0]:.1e}, and Octave by {worst[1]:.1e}")
        require(max(worst) < 1e-8, "an exported function gives other values")
        require(
            0 < flagged == python[:, 3].sum() and np.array_equal(python[:, 3], octave[:, 3]), "other points extrapolate"
        )


def check_text(bench: Bench) -> None:
    """A column's unit is free text, and here tries to end the strings and comments that hold it."""
    unit = "'''; 1/0; \"\"\"; 1/0 \\N @JSON@ @NUMBERS@ @SUMMARY@ %{ ...\u2028quit \\"
    x, y = draw(np.random.default_rng(4), 20, plane, 0.0)
    heading = '"a [' + unit.replace('"', '""') + ']"'
    ours = bench.fit(f"{heading},b,c,life", [x, y], "linear")[1]
    require(ours["SURFACE"]["inputs"][0]["unit"] == unit, "Python reads another unit than was given")
    code = "printf('%.6f', surface_value([0.5, 0, 0]))"
    octave = subprocess.check_output(["octave-cli", "--no-history", "--eval", code], cwd=bench.out)
    require(float(octave) == round(ours["value"]([0.5, 0, 0]), 6) == 54, "a unit's text changes an exported function")


def check_tutorial(bench: Bench) -> None:
    """Runs the commands and the code of the manual's tutorial, and compares SciPy's optimum with that of the model."""
    page = (ROOT / "docs" / "surfaces.md").read_text().split("## Tutorial")[1]
    command, code = re.findall(r"```(?:sh|python)\n(.*?)```", page, re.DOTALL)[:2]
    arguments = [str(ROOT / word) if word.startswith("models/") else word for word in command.split()[1:]]
    subprocess.run([bench.program, *arguments], cwd=bench.folder, capture_output=True, check=True)
    printed = subprocess.run(
        [sys.executable, "-c", code], cwd=bench.folder, stdout=subprocess.PIPE, text=True, check=True
    )
    print(f"\nThe tutorial prints:\n{printed.stdout}")
    found = json.loads(printed.stdout.splitlines()[0].split(":")[1])
    own = spanlife(
        bench.program, "optimize", ROOT / "models" / "tie-design.toml", "--problem=mean", "--out", bench.folder / "own"
    )
    print(f"spanlife optimize on the model itself: {own['outputs']['cost']:.1f}")
    require(abs(found / own["outputs"]["cost"] - 1) < 0.01, "SciPy finds another optimum")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_program_option(parser)
    parser.add_argument("--seeds", type=int, default=100, help="for the share that the bands hold")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(arguments.program.resolve(), Path(folder))
        check_statsmodels(bench)
        check_censoring(bench)
        check_exports(bench)
        check_text(bench)
        check_tutorial(bench)
        check_coverage(bench, arguments.seeds)


if __name__ == "__main__":
    main()
