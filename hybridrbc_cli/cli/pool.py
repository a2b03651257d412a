"""Where independent jobs run: in this process, on this machine's cores, or on a Dask cluster.

A job and its result are plain, picklable data, so workers need no shared file system.
"""

from __future__ import annotations

import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent import futures
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from hybridrbc_cli import __version__
from hybridrbc_cli.problems import InputError, Location, listing

J = TypeVar("J")
R = TypeVar("R")

_CONNECT_SECONDS = 10


class WorkerLost(InputError):
    """A job's process died, and the job could not be run again."""


@dataclass(frozen=True)
class Pool:
    """With no `executor`, jobs run here, one after another."""

    executor: futures.Executor | None = None
    deaths: tuple[type[BaseException], ...] = ()

    def as_finished(
        self, function: Callable[[J], R], jobs: Iterable[J]
    ) -> Iterator[tuple[int, R | WorkerLost]]:
        """Each job's number and result, in the order in which they finish."""
        if self.executor is None:
            yield from enumerate(map(function, jobs))
            return
        pending = {self.executor.submit(function, job): i for i, job in enumerate(jobs)}
        for future in futures.as_completed(pending):
            number = pending.pop(future)
            try:
                yield number, future.result()
            except self.deaths as death:
                remedy = "Check the workers' memory and logs, and run the command again."
                yield (
                    number,
                    WorkerLost(f"a worker was lost ({type(death).__name__})", None, remedy),
                )

    def map(self, function: Callable[[J], R], jobs: Iterable[J]) -> Iterator[R]:
        """The results in the jobs' order. A lost job is an error."""
        early: dict[int, R] = {}
        due = 0
        for number, result in self.as_finished(function, jobs):
            if isinstance(result, WorkerLost):
                raise result
            early[number] = result
            while due in early:
                yield early.pop(due)
                due += 1


@contextmanager
def open_pool(scheduler: str | None, workers: int) -> Iterator[Pool]:
    if scheduler:
        with _cluster(scheduler) as pool:
            yield pool
    elif workers == 1:
        yield Pool()
    else:
        context = multiprocessing.get_context("spawn")
        executor = futures.ProcessPoolExecutor(workers, context, initializer=_follow_the_parent)
        try:
            yield Pool(executor, (futures.BrokenExecutor,))
        finally:
            for child in multiprocessing.active_children():
                child.terminate()  # a results file is safe against that
            executor.shutdown(cancel_futures=True)


def _follow_the_parent() -> None:
    """Leave Ctrl-C to the parent, and end when it does, however it ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = multiprocessing.parent_process()
    assert parent is not None

    def watch() -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[Pool]:
    where = Location(f"--scheduler {address}")
    try:
        import distributed
    except ImportError:
        remedy = 'Install the extra that has it: pip install ".[cluster]".'
        raise InputError("this needs Dask", where, remedy) from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        remedy = "Start `dask scheduler`, and give the address that it prints."
        raise InputError(f"cannot reach the scheduler: {error}", where, remedy) from None
    logging.getLogger("distributed").setLevel(logging.ERROR)

    def installed() -> Any:  # local, so that it travels by value to a worker that lacks the package
        import importlib.metadata

        return next((d.version for d in importlib.metadata.distributions(name="hybridrbc")), None)

    with client:
        if others := [
            name for name, found in client.run(installed).items() if found != __version__
        ]:
            remedy = "Install the same version on every worker."
            raise InputError(f"hybridrbc {__version__} is not on {listing(others)}", where, remedy)
        deaths = (distributed.KilledWorker, futures.CancelledError)
        yield Pool(client.get_executor(pure=False), deaths)
