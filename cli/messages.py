"""What goes to standard error: messages and progress. `serve` starts with it, so it is light."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from tqdm import tqdm

from curvedesk.data.runtime import progress

BAR = "{desc} {bar} {n}/{total} [{remaining} left]"
BAR_DELAY_SECONDS = 0.5


def warn(message: str) -> None:
    """A line on standard error, clear of any progress bar."""
    tqdm.write(message, file=sys.stderr)


@contextmanager
def progress_bars() -> Iterator[None]:
    """Show work that lasts as a bar on standard error, if that is a terminal and not a log."""
    bars: dict[str, tqdm] = {}

    def show(label: str, done: int, total: int) -> None:
        if label not in bars:
            bars[label] = tqdm(
                desc=label, total=total, leave=False, delay=BAR_DELAY_SECONDS, bar_format=BAR
            )
        bars[label].update(done - bars[label].n)
        if done >= total:
            bars.pop(label).close()

    try:
        with progress.listening(show if sys.stderr.isatty() else None):
            yield
    finally:
        for bar in bars.values():
            bar.close()
