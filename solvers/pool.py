"""Where work runs: here, in local processes, on a Dask cluster, or on a user's executor."""

import os
import signal
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future, wait
from typing import Any, Self, TypeVar

from greenshop.heuristics.stopping import Clock
from greenshop.instances.errors import InputError

Value = TypeVar("Value")
GRACE = 1.0  # seconds past the deadline in which a worker's answer still counts


class Pool:
    """`width` tasks run at once. Local processes start on first use, and never by fork."""

    def __init__(self, workers: int | None = None, executor: Executor | str | None = None) -> None:
        self.remote = executor is not None
        self.width = workers or (2 if self.remote else 1)
        self._executor: Any = executor
        self._client: Any = None
        if isinstance(executor, str):
            self._client = _dask_client(executor)
            self._executor = self._client.get_executor(pure=False)
            self.width = workers or max(1, sum(self._client.nthreads().values()))

    def submit(self, function: Callable[..., Value], *arguments: Any) -> Future[Value]:
        """Start a task. Local processes are replaced if one of them has died."""
        from loky import BrokenProcessPool, ProcessPoolExecutor

        if self._executor is None:
            self._executor = ProcessPoolExecutor(self.width, initializer=_serve_parent)
        try:
            return self._executor.submit(function, *arguments)
        except BrokenProcessPool:
            if self.remote:
                raise
            self.drop_tasks()
            return self.submit(function, *arguments)

    def collect(self, futures: Sequence[Future[Value]], clock: Clock) -> list[Value | None]:
        """The results that arrive in time; None for one that is late or whose worker died."""
        while wait(futures, 0.05).not_done and not clock.expired():
            pass
        wait(futures, 0 if clock.cancelled() else GRACE)
        results: list[Value | None] = []
        for future in futures:
            arrived = future.done() and not future.cancelled() and not worker_died(future)
            results.append(future.result() if arrived else None)
        return results

    def gather(
        self, function: Callable[[Any], Value], tasks: Sequence[Any], clock: Clock
    ) -> list[Value | None]:
        """Run a function on each task, and `collect` the results."""
        return self.collect([self.submit(function, task) for task in tasks], clock)

    def drop_tasks(self) -> None:
        """End the local processes, whatever they are doing. Remote tasks end by their clocks."""
        if self._executor is not None and not self.remote:
            self._executor.shutdown(kill_workers=True)
            self._executor = None

    def close(self) -> None:
        """End what this pool started. A user's executor stays open."""
        self.drop_tasks()
        if self._client:
            self._client.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def worker_died(future: Future[Any]) -> bool:
    """Whether a finished task failed through the loss of its worker."""
    names = {kind.__name__ for kind in type(future.exception()).__mro__}
    return bool(names & {"BrokenExecutor", "KilledWorker"})


def _serve_parent() -> None:
    """A worker leaves Ctrl-C to its parent, and ends when its parent is gone."""

    def watch(parent: int) -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, args=(os.getppid(),), daemon=True).start()


def _dask_client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a Dask cluster needs the dask extra: pip install '.[dask]'") from None
    try:
        return Client(address, timeout=5, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
