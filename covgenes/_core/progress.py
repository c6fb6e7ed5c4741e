"""Say where a long run is. Whole lines suit a terminal, a log and a notebook, and several jobs at once."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

FIRST_AFTER, EVERY = 10, 20  # seconds


def duration(seconds: float) -> str:
    for unit, length in (("days", 86_400), ("hours", 3_600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{round(seconds, -1):.0f} seconds" if seconds >= 10 else "a few seconds"


@contextmanager
def stage(
    stream: TextIO | None, title: str, left: Callable[[], float], done: Callable[[], float] | None = None
) -> Iterator[None]:
    """A short stage says nothing.

    `left` and `done` give the work in expected seconds, which the time so far then corrects. Without `done`, `left`
    is the whole stage's.
    """
    has_ended, started = threading.Event(), time.monotonic()

    def report() -> None:
        pause: float = FIRST_AFTER
        while not has_ended.wait(pause):
            elapsed, so_far = time.monotonic() - started, done() if done else 0
            seconds = left() * elapsed / so_far if so_far > 0 else left() - elapsed
            outlook = f"about {duration(seconds)} left" if seconds >= 10 else "nearly done"
            if seconds < -elapsed / 2:
                outlook = f"slower than expected, and still at work after {duration(elapsed)}"
            with suppress(OSError):
                print(f"{title}: {outlook}.", file=stream, flush=True)
            pause = max(EVERY, min(elapsed / 5, 300))

    reporter = threading.Thread(target=report, daemon=True)
    if stream:
        reporter.start()
    try:
        yield
    finally:
        has_ended.set()
        if stream:
            reporter.join()
