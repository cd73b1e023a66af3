"""Writes a report of each kind, and works it in headless Chromium that has no network.

It moves the sliders, turns and zooms the views, and saves each plot. Any message on the console fails it, and so does
any request for more than the page. It needs `chromium` on the PATH.
"""

import argparse
import csv
import io
import math
import re
import shutil
import subprocess
import tempfile
import time
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from xml.etree import ElementTree

from common import ROOT, add_program_option, require
from playwright.sync_api import BrowserContext, Locator, Page, sync_playwright

TIE = ROOT / "validation/study/corroding-tie.toml"
ODD = ROOT / "tests/report/odd-names.toml"
# For each report the commands that write it, and the least numbers of views and of plots that it has.
REPORTS: dict[str, tuple[list[list[str | Path]], int, int]] = {
    "run": ([["run", TIE]], 1, 1),
    "check": ([["check", ROOT / "models/vienna.toml"]], 1, 0),
    "bridge": ([["run", ROOT / "models/huenxe.toml", "--sample=1"]], 1, 1),
    "modes": ([["run", ROOT / "validation/structure/beam-modes.toml"]], 2, 0),
    "study": ([["study", ODD]], 1, 6),
    "sweep": ([["study", TIE, "--samples=6", "--sweep=force=500 kN,600 kN"]], 1, 2),
    "merge": ([["study", TIE, "--samples=6", "--shard=1/1"], ["merge", "merge"]], 1, 3),
    "fit": ([["fit", "study"]], 0, 3),
    "reliability": ([["reliability", ODD]], 1, 1),
    "update": ([["update", ROOT / "validation/reliability/map.toml"]], 1, 2),
    "optimize": ([["optimize", ROOT / "models/tie-design.toml", "--problem=mean"]], 1, 1),
    "traffic": ([["traffic", ROOT / "validation/traffic/tired-hanger.toml"]], 1, 2),
}
# Of one report. Each stage with modes has a view, and all those are alike.
MOST_VIEWS = 2
FLAGS = ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND"]


def write_report(program: Path, folder: Path, name: str) -> Path:
    for command in REPORTS[name][0]:
        out = [] if command[0] == "merge" else ["--out", name]
        done = subprocess.run([program, *command, *out], cwd=folder, capture_output=True, text=True, check=False)
        require(done.returncode == 0, f"{name}: {done.stderr}")
    return folder / name / "report.html"


@contextmanager
def opened(context: BrowserContext, report: Path) -> Iterator[Page]:
    page = context.new_page()
    faults: list[str] = []
    page.on("console", lambda message: faults.append(f"console: {message.text}"))
    page.on("pageerror", lambda error: faults.append(f"script: {error}"))
    page.on("request", lambda request: faults.extend({request.url} - {report.as_uri()}))
    try:
        page.goto(report.as_uri())
        settle(page)
        yield page
    finally:
        page.close()
        require(not faults, f"{report}: {faults}")


def settle(page: Page) -> None:
    page.locator(".view[aria-busy=true]").first.wait_for(state="detached")


def picture(view: Locator) -> int:
    """A checksum of its pixels, once they are drawn."""
    script = """async (view) => {
        while (view.ariaBusy === "true") await new Promise(requestAnimationFrame);
        return view.querySelector("canvas").toDataURL();
    }"""
    return hash(view.evaluate(script))


def saved(figure: Locator, kind: str) -> bytes:
    start = time.monotonic()
    with figure.page.expect_download() as download:
        figure.locator(f"[data-save={kind}]").click()
    # Chromium drops what comes after the tenth download in a second.
    time.sleep(max(0, start + 0.12 - time.monotonic()))
    require(re.fullmatch(rf"[\w-]+\.{kind}", download.value.suggested_filename), "a file gets an odd name")
    return download.value.path().read_bytes()


def work_view(view: Locator) -> None:
    canvas, mouse, slider = view.locator("canvas"), view.page.mouse, view.locator("input[name=state]")
    seen = [picture(view)]

    def require_new(action: str) -> None:
        seen.append(picture(view))
        require(seen[-1] != seen[-2], f"{action} does not change the picture")

    if slider.is_visible():
        start, label = slider.input_value(), view.locator("output[name=state]").inner_text()
        slider.press("End" if start == "0" else "Home")
        require_new("the slider")
        require(view.locator("output[name=state]").inner_text() != label, "the slider does not change its label")
        slider.fill(start)
        require(picture(view) == seen[0], "the slider does not bring the first picture back")
        seen.append(seen[0])
    canvas.hover(position={"x": 400, "y": 100})
    mouse.down()
    canvas.hover(position={"x": 470, "y": 150})
    mouse.up()
    require_new("dragging")
    mouse.wheel(0, -200)
    view.page.wait_for_timeout(50)
    require_new("the wheel")
    canvas.dblclick()
    require(picture(view) == seen[0], "a double click does not bring the first picture back")


def work_options(view: Locator, titles: set[str]) -> None:
    pictures = set()
    for title in sorted(titles):
        view.locator("select").select_option(label=title)
        pictures.add(picture(view))
    require(len(pictures) == len(titles), "two colourings give one picture")
    for control in view.locator(".buttons button:not([data-save]), .options input:visible").all():
        control.dispatch_event("click")
        view.evaluate("() => new Promise(requestAnimationFrame)")
    require(saved(view, "png").startswith(b"\x89PNG"), "the saved view is no PNG")


def table_of(plot: Locator) -> list[dict[str, str]]:
    rows = list(csv.reader(io.StringIO(saved(plot, "csv").decode("utf-8-sig"))))
    require(len(rows) > 1 and len({len(row) for row in rows}) == 1, "a saved table is empty or ragged")
    texts = (cell for row in rows for cell in row if not re.fullmatch(r"-[\d.]+(e-?\d+)?", cell))
    require(not any(re.search(r"(^|[;\t])\s*[-=+@]", text) for text in texts), "a saved table holds a formula")
    return [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]


def work_plot(plot: Locator) -> None:
    root = ElementTree.fromstring(saved(plot, "svg"))
    tags = {element.tag.removeprefix("{http://www.w3.org/2000/svg}") for element in root.iter()}
    require({"path", "text"} <= tags <= {"svg", "desc", "rect", "g", "path", "circle", "text"}, f"an SVG holds {tags}")
    table_of(plot)


def check_tie(page: Page) -> None:
    """Four bars of 26 mm yield under 600 kN once corrosion at 0.1 mm/a has left them this diameter."""
    diameter = math.sqrt(600e3 / (math.pi * 600))
    page.locator("h1").hover()
    loss = re.search(r"([\d.]+) %", page.locator(".reading").inner_text())
    require(loss and abs(float(loss[1]) - 100 * (1 - (diameter / 26) ** 2)) < 0.2, "the view shows another steel loss")
    ages = [float(row["age [a]"]) for row in table_of(page.locator(".plot", has_text="Stage ageing"))]
    require(abs(max(ages) - (26 - diameter) / 0.2) < 0.03, "the saved plot ends at another age")


def check_bridge(page: Page) -> None:
    titles = set(page.locator("option").all_inner_texts())
    wanted = {"steel loss [%]", "crack width [mm]", "tension damage", "fatigue damage", "field rate [mm/a]"}
    require(wanted <= titles, f"the view lacks {wanted - titles}")
    work_options(page.locator(".view"), wanted)


def check_names(page: Page) -> None:
    model = tomllib.loads(ODD.read_text(encoding="utf-8"))
    require(page.title() == page.locator("h1").inner_text() == model["title"], "the title is changed")
    require(page.locator("img").count() == 0, "a name has become markup")
    require(next(iter(model["parts"])) in (page.locator(".parts").text_content() or ""), "a part's name is changed")


def work_report(context: BrowserContext, report: Path, name: str, screenshots: Path | None) -> None:
    start = time.perf_counter()
    with opened(context, report) as page:
        if screenshots:
            page.screenshot(path=screenshots / f"{name}.png", full_page=True)
        views, plots = page.locator(".view").all(), page.locator(".plot:visible").all()
        _, least_views, least_plots = REPORTS.get(name, ([], 0, 0))
        require(len(views) >= least_views and len(plots) >= least_plots, f"{name} lacks a view or a plot")
        require(page.evaluate("document.documentElement.scrollWidth <= innerWidth"), f"{name} is wider than the window")
        for view in views[:MOST_VIEWS]:
            work_view(view)
        if check := {"run": check_tie, "study": check_names, "bridge": check_bridge}.get(name):
            check(page)
        for plot in plots:
            work_plot(plot)
    size, seconds = report.stat().st_size / 1000, time.perf_counter() - start
    print(f"{name:12} {len(views)} views, {len(plots):2} plots, {size:5.0f} kB, {seconds:4.1f} s", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_program_option(parser)
    parser.add_argument("folders", nargs="*", type=Path, metavar="DIR", help="check the reports in these instead")
    parser.add_argument("--screenshots", type=Path, metavar="DIR", help="save a picture of each report there")
    arguments = parser.parse_args()
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    require(chromium, "there is no chromium on the PATH")
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=FLAGS)
        context = browser.new_context(offline=True, viewport={"width": 1040, "height": 900})
        for folder in arguments.folders:
            work_report(context, folder.resolve() / "report.html", f"{folder.name}-report", arguments.screenshots)
        for name in [] if arguments.folders else REPORTS:
            report = write_report(arguments.program.resolve(), Path(scratch), name)
            work_report(context, report, name, arguments.screenshots)


if __name__ == "__main__":
    main()
