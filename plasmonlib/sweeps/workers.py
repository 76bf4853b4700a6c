"""Where tasks run: in this process, on local cores, or on a dask cluster."""

import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from contextlib import ExitStack, contextmanager, suppress
from itertools import islice
from typing import Any

from plasmonlib.errors import InputError, RunError, quoted
from plasmonlib.sweeps.solving import Outcome, Task, solve

_CONNECT_SECONDS = 10
_CLUSTER_WINDOW = 1000


def outcomes(
    work: Iterator[Task], jobs: int, scheduler: str | None
) -> Generator[Outcome, None, None]:
    """Solve every task, yielding results as they come. Only a few are in flight at a time."""
    if scheduler is not None:
        yield from _on_cluster(work, scheduler)
    elif jobs > 1 and sys.platform != "emscripten":  # a browser has only this process
        yield from _on_cores(work, jobs)
    else:
        yield from map(solve, work)


def _on_cores(work: Iterator[Task], jobs: int) -> Iterator[Outcome]:
    from concurrent.futures import ProcessPoolExecutor  # which a browser cannot even import

    context = multiprocessing.get_context("spawn")
    watched, held = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(jobs, context, _end_with, (watched,))

    def submit(count: int) -> set[Future[Outcome]]:
        with _signals_deferred():  # since a submission may start a worker
            return {pool.submit(solve, task) for task in islice(work, count)}

    try:
        pending = submit(2 * jobs)
        while pending:
            done, pending = wait(pending, return_when=FIRST_COMPLETED)
            # Hand on what is finished before anything raises.
            yield from (future.result() for future in sorted(done, key=_has_failed))
            pending |= submit(len(done))
    except BrokenExecutor:
        raise RunError(
            "a worker process died. If memory ran out, use fewer jobs. In a script, call "
            'sweep under `if __name__ == "__main__":`.'
        ) from None
    finally:
        held.close()
        pool.shutdown()
        watched.close()


def _has_failed(future: Future[Outcome]) -> bool:
    return future.exception() is not None


@contextmanager
def _signals_deferred() -> Iterator[None]:
    """Put off Ctrl-C and termination, which would make a starting worker print a traceback.

    A worker inherits the mask, and so is deaf to Ctrl-C while it imports the library.
    """
    received: list[int] = []

    def deliver() -> None:
        for number in received:
            signal.raise_signal(number)

    with ExitStack() as restore:
        restore.callback(deliver)
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                if callable(handler := signal.getsignal(number)):
                    restore.callback(signal.signal, number, handler)
                    signal.signal(number, lambda caught, _: received.append(caught))
        if hasattr(signal, "pthread_sigmask"):  # not on Windows
            mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            restore.callback(signal.pthread_sigmask, signal.SIG_SETMASK, mask)
        yield


def _end_with(pipe: Any) -> None:
    """Make a worker end, even in mid-task, when its parent closes the pipe or is killed."""

    def watch() -> None:
        with suppress(OSError):
            pipe.poll(None)
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def _on_cluster(work: Iterator[Task], address: str) -> Iterator[Outcome]:
    try:
        import distributed
        from distributed.comm.addressing import resolve_address
    except ImportError:
        raise InputError(
            'a scheduler needs dask.distributed. Install it with: pip install "distributed"'
        ) from None
    try:
        resolve_address(address)  # a Client given a malformed address hangs when it is closed
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no dask scheduler answers at {quoted(address)}: {error}") from None
    with client:
        if not client.nthreads():
            warnings.warn("the scheduler has no workers yet: waiting for one", stacklevel=1)
        try:
            # The scheduler gives the tasks of a lost worker to the others.
            yield from _streamed(work, client, distributed.as_completed(loop=client.loop))
        except (CancelledError, OSError, distributed.KilledWorker) as error:
            raise RunError(f"the cluster at {address} failed: {error}") from None


def _streamed(work: Iterator[Task], client: Any, arriving: Any) -> Iterator[Outcome]:
    def submit(count: int) -> None:
        arriving.update([client.submit(solve, task, pure=False) for task in islice(work, count)])

    submit(_CLUSTER_WINDOW)
    for future in arriving:
        yield future.result()
        submit(1)
