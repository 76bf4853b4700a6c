"""A progress bar for work that is mostly over before one would be wanted."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

DELAY_SECONDS = 3.0


@contextmanager
def late_bar(total: float, shown: bool) -> Iterator[Callable[[float], None]]:
    """Give the function that adds to the work done. The bar appears only after a delay."""
    start, done = time.monotonic(), 0.0
    bar: Any = None

    def advance(amount: float) -> None:
        nonlocal bar, done
        done = min(done + amount, total)
        if bar is None and shown and time.monotonic() - start >= DELAY_SECONDS:
            from tqdm import tqdm

            quiet = type("Bar", (tqdm,), {"monitor_interval": 0})  # a browser has no threads
            layout = "{percentage:3.0f}%|{bar}| {remaining} left"
            bar = stack.enter_context(
                quiet(total=total, bar_format=layout, leave=False, smoothing=0)
            )
            bar.start_t -= time.monotonic() - start  # so that the time left is right at once
        if bar is not None:
            bar.update(done - bar.n)

    with ExitStack() as stack:
        yield advance
