"""Time and memory as the samples grow, on studies with the covariances of the example's two groups."""

from collections.abc import Iterator
from pathlib import Path

from doc_tables import Row
from simulations import example

from timing import studies
from timing.clocks import run_command

N_FEATURES = 2391
SAMPLES, EVERY, LARGEST = (100, 500, 5_000), 10, 500


def table(folder: Path, toy: bool) -> Iterator[Row]:
    studies.warm_up(folder / "warm")
    most = studies.TOY_SIZE if toy else LARGEST
    sets = [members for members in example.tested_sets() if len(members) <= most][::EVERY]
    for n in SAMPLES:
        own = folder / str(n)
        run = run_command(studies.simulated(own, n, N_FEATURES, sets, differ=True), own / "out")
        yield {
            "Samples": f"{n:,}",
            "Sets": f"{len(sets):,}",
            "Hits": f"{len(run.hits):,}",
            "Seconds": f"{run.seconds:.0f}",
            "Largest process, MB": f"{run.peak_mb:,.0f}",
        }
