"""Follow the manual's tutorials, print their output, and redraw the manual's pictures."""

import argparse
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from doc_tables import DOCS
from matplotlib.figure import Figure
from PIL import Image

PAGES = {page.stem: page for page in sorted((DOCS / "tutorials").glob("*.md"))}
DOWNLOADS = {"proteins": "proteins_endometrium", "single-cells": "kang_donors"}  # folders of COVGENES_TEST_DATA
EXAMPLE = "covgenes run --config leukaemia/config.yaml --out out\n"
WIDTH = 1200


def blocks(name: str, language: str) -> list[str]:
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", PAGES[name].read_text("utf-8"))


def lacks_data(name: str) -> bool:
    return name in DOWNLOADS and not os.environ.get("COVGENES_TEST_DATA")


def follow(name: str, folder: Path) -> str:
    """Run a tutorial's commands, and then its Python as one program. Return all that they printed."""
    if name in DOWNLOADS:
        for file in Path(os.environ["COVGENES_TEST_DATA"], DOWNLOADS[name]).resolve().iterdir():
            (folder / file.name).symlink_to(file)
    printed = [_earlier_run(code, folder) or _run("bash", "-ec", code, folder=folder) for code in blocks(name, "sh")]
    return "".join([*printed, _run(sys.executable, "-c", "".join(blocks(name, "python")), folder=folder)])


def _earlier_run(code: str, folder: Path) -> str | None:
    """`.ci/run` has run the example already, and kept what it printed beside its folder."""
    if code != EXAMPLE or not (run := os.environ.get("COVGENES_EXAMPLE_RUN")):
        return None
    (folder / "out").symlink_to(Path(run).resolve())
    return Path(run).with_suffix(".log").read_text("utf-8")


def _run(*words: str, folder: Path) -> str:
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(
        words, cwd=folder, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    if done.returncode:
        raise RuntimeError(f"{words[-1]}\n{done.stdout}")
    return done.stdout


def draw_kinds_of_change(path: Path) -> None:
    """The picture of covariance.md. Its panels share their random numbers, so that only the named thing differs."""
    first, second = np.random.default_rng(0).normal(size=(2, 120))
    coupled = np.array([first, 0.9 * first + 0.19**0.5 * second])
    panels = {
        "The reference group": coupled,
        "Higher means:\nnot tested": coupled + 2.5,
        "More variance:\na change in covariance": 2 * coupled,
        "Correlation lost:\na change in covariance": np.array([first, second]),
    }
    figure = Figure(figsize=(9, 2.7), layout="constrained")
    for ax, (title, values) in zip(figure.subplots(1, 4), panels.items(), strict=True):
        ax.scatter(*coupled, s=9, color="#0072b2" if values is coupled else "#c8cdd2")
        if values is not coupled:
            ax.scatter(*values, s=9, color="#d55e00")
        ax.set(xlim=(-5.5, 5.5), ylim=(-5.5, 5.5), xticks=[], yticks=[], xlabel="Gene A", ylabel="Gene B", aspect=1)
        ax.set_title(title, fontsize=11)
        ax.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=300)


def keep_small(picture: Path) -> None:
    with Image.open(picture) as image:
        small = image.convert("RGB").resize((WIDTH, WIDTH * image.height // image.width), Image.Resampling.LANCZOS)
    small.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(
        DOCS / "images" / picture.name, optimize=True
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(PAGES)}; by default all")
    names = parser.parse_args().names or PAGES
    if unknown := set(names) - set(PAGES):
        parser.error(f"no such tutorial: {', '.join(sorted(unknown))}")
    with tempfile.TemporaryDirectory() as scratch:
        draw_kinds_of_change(Path(scratch, "covariance.png"))
        for name in names:
            (folder := Path(scratch, name)).mkdir()
            print(
                f"== {name}", "skipped: set COVGENES_TEST_DATA" if lacks_data(name) else follow(name, folder), sep="\n"
            )
        for picture in Path(scratch).rglob("*.png"):
            keep_small(picture)
