"""Remake the pictures of the tutorial and the README, with ``make tutorial``. Needs Chromium."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image, ImageOps

import lfdr_bridge as lb

HERE = Path(__file__).resolve().parent
GROUPS = "--samples sample_sheet.csv --treatment patient --control control"
SECTIONS = ("summary", "measurements", "plots")
WINDOW = "1000,1600"  # Taller than any section; the blank rest is cut off.


def run(folder: Path, arguments: str) -> None:
    """Run a command of the tutorial."""
    subprocess.run(
        [sys.executable, "-m", "lfdr_bridge", *arguments.split()],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(Path(lb.__file__).parent.parent)},
        check=True,
    )


def save(picture: Path) -> None:
    """Keep a picture here, with a narrow margin and few colours."""
    image = Image.open(picture).convert("RGB")
    image = ImageOps.expand(image.crop(ImageOps.invert(image).getbbox()), 12, "white")
    image.quantize(256, Image.Quantize.MAXCOVERAGE).save(HERE / picture.name, optimize=True)


def photograph(browser: str, folder: Path, section: str) -> None:
    """Take a picture of one section of the report."""
    page, picture = folder / f"{section}.html", folder / f"tutorial_{section}.png"
    others = rf'(?s)<header>.*?</header>|<section id="(?!{section}").*?</section>'
    page.write_text(re.sub(others, "", (folder / "report.html").read_text("utf-8")), "utf-8")
    flags = ["--headless", "--no-sandbox", "--hide-scrollbars", f"--window-size={WINDOW}"]
    subprocess.run(
        [browser, *flags, f"--screenshot={picture}", page.as_uri()], check=True, capture_output=True
    )
    save(picture)


def draw_histograms(folder: Path) -> None:
    """Draw the study's p-values beside those of two mistakes."""
    good, unnormalised = (
        lb.analyze(
            lb.read_study(folder / name, samples=folder / "sample_sheet.csv"),
            "patient",
            "control",
            shuffles=0,
        )
        for name in ("npx.csv", "npx_unnormalised.csv")
    )
    p = good.table["p_value"]
    analyses = {
        "Good: a peak at the left": good,
        "Bad: only the hits": lb.analyze(lb.from_p(p[p < 0.05])),
        "Bad: plates that disagree": unnormalised,
    }
    figure = Figure(figsize=(10, 3), layout="constrained")
    for ax, (title, analysis) in zip(
        figure.subplots(1, 3, sharey=True), analyses.items(), strict=True
    ):
        lb.plots.p_values(analysis.result, ax, bins=10, legend=False).set_title(title)
    figure.savefig(picture := folder / "tutorial_histograms.png", dpi=100)
    save(picture)


def main() -> None:
    """Analyse the simulated study in a scratch folder, and keep only the pictures."""
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if not browser:
        sys.exit("The pictures of the report need Chromium. Install it, and try again.")
    warnings.simplefilter("ignore", lb.LfdrWarning)  # The tutorial shows them.
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        run(folder, "example --olink")
        run(folder, f"analyze npx.csv {GROUPS} -o results.csv --report report.html")
        for section in SECTIONS:
            photograph(browser, folder, section)
        draw_histograms(folder)


if __name__ == "__main__":
    main()
