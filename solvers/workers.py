"""Where work runs: here, in local processes, on a Dask cluster, or on a user's executor."""

import multiprocessing
import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, wait
from contextlib import contextmanager, suppress
from functools import cached_property, partial
from multiprocessing import resource_tracker
from typing import Any, Generic, NamedTuple, Self, TypeVar

from greenshop.heuristics.stopping import Clock
from greenshop.instances.errors import InputError

from .stop_signal import StopSignal

Work = TypeVar("Work")
Value = TypeVar("Value")
GRACE = 1.0  # seconds past the deadline in which a worker's answer still counts
GRACE_AFTER_CTRL_C = 3.0  # the workers learn of it late, and their solvers later still


class Deadline(NamedTuple):
    """A clock that can travel. `until` is on the wall clock, for a worker that shares ours."""

    seconds: float
    until: float | None
    stop: StopSignal

    def clock(self) -> Clock:
        """The clock of the worker that has received it."""
        left = self.seconds if self.until is None else self.until - time.time()
        return Clock.of(left).or_when(self.stop)


class _Task(Generic[Value]):
    """A call that travels as it was when it was given. An executor pickles it later, in a thread
    of its own, and would fail while this process fills the caches of the same objects."""

    def __init__(self, call: Callable[[], Value]) -> None:
        self._call, self._pickled = call, b""
        with suppress(Exception):  # a user's algorithm may need the executor's own pickler
            self._pickled = pickle.dumps(call, pickle.HIGHEST_PROTOCOL)

    def __call__(self) -> Value:
        return self._call()

    def __reduce__(self) -> tuple[Callable[..., object], tuple[object]]:
        if self._pickled and b"__main__" not in self._pickled:  # a worker has another __main__
            return pickle.loads, (self._pickled,)
        return partial, (self._call,)


class Pool:
    """`width` tasks run at once. Local processes start on first use, and never by fork."""

    def __init__(self, workers: int | None = None, executor: Executor | str | None = None) -> None:
        self.remote = executor is not None
        self.width = workers or (2 if self.remote else 1)
        self._executor: Any = executor
        self._client: Any = None
        self._lifeline: Sequence[Any] = ()
        if isinstance(executor, str):
            self._client = _dask_client(executor)
            self._executor = self._client.get_executor(pure=False)
            self.width = workers or max(1, sum(self._client.nthreads().values()))

    @cached_property
    def stop(self) -> StopSignal:
        """What a task polls, to learn of Ctrl-C."""
        return StopSignal()

    def deadline(self, clock: Clock) -> Deadline:
        """A local worker shares our wall clock, so its start-up counts against its time."""
        left = clock.left()
        return Deadline(left, None if self.remote else time.time() + left, self.stop)

    def submit(self, function: Callable[..., Value], *arguments: object) -> Future[Value]:
        """Start a task. Local processes are replaced if one of them has died."""
        task = _Task(partial(function, *arguments))
        if self.remote:
            return self._executor.submit(_without_ctrl_c, os.getpid(), task)
        from loky import BrokenProcessPool, ProcessPoolExecutor
        from loky.backend import get_context

        if self._executor is None:
            # Only this process holds the pipe's writing end, so its death closes the pipe.
            self._lifeline = get_context().Pipe(duplex=False)
            self._executor = ProcessPoolExecutor(
                self.width, initializer=_serve_parent, initargs=self._lifeline[:1]
            )
        try:
            with _ctrl_c_held_back():
                return self._executor.submit(task)
        except BrokenProcessPool:
            self.drop_tasks()
            return self.submit(function, *arguments)

    def collect(self, futures: Sequence[Future[Value]], clock: Clock) -> list[Value | None]:
        """The results that arrive in time; None for one that is late or whose worker died.

        After Ctrl-C, the tasks are asked for what they have found.
        """
        while wait(futures, 0.05).not_done and not clock.expired():
            pass
        if futures and clock.cancelled():
            self.stop.set()
        wait(futures, GRACE_AFTER_CTRL_C if clock.cancelled() else GRACE)
        results: list[Value | None] = []
        for future in futures:
            arrived = future.done() and not future.cancelled() and not worker_died(future)
            results.append(future.result() if arrived else None)
        return results

    def gather(
        self, function: Callable[[Work, Clock], Value], tasks: Sequence[Work], clock: Clock
    ) -> list[Value | None]:
        """Run a function on each task, with a clock that Ctrl-C stops; `collect` the results."""
        theirs = Clock(cancelled=self.stop)
        return self.collect([self.submit(function, task, theirs) for task in tasks], clock)

    def drop_tasks(self) -> None:
        """End the local processes, whatever they are doing. Remote tasks end by their clocks."""
        if self._executor is not None and not self.remote:
            self._executor.shutdown(kill_workers=True)
            self._executor = None
            for end in self._lifeline:
                end.close()

    def close(self) -> None:
        """End what this pool started. A user's executor stays open."""
        self.drop_tasks()
        if "stop" in vars(self):
            self.stop.remove()
        if self._client:
            self._client.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def worker_died(future: Future[Any]) -> bool:
    """Whether a finished task failed through the loss of its worker."""
    names = {kind.__name__ for kind in type(future.exception()).__mro__}
    return bool(names & {"BrokenExecutor", "KilledWorker", "KeyboardInterrupt"})


@contextmanager
def _ctrl_c_held_back() -> Iterator[None]:
    """A process that starts now inherits the mask, so Ctrl-C cannot break into its start."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    resource_tracker.ensure_running()  # the first worker would start it, and that clears the mask
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve_parent(lifeline: Any) -> None:
    """A worker leaves Ctrl-C to its parent, and ends when its parent is gone, or was already."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(1)

    if sys.platform == "linux":
        # Importing Pyomo makes a lock. Under any other start method it has a name, which is left
        # behind with a warning when the worker is ended.
        multiprocessing.set_start_method("fork", force=True)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
    threading.Thread(target=watch, daemon=True).start()


def _without_ctrl_c(parent: int, task: Callable[[], Value]) -> Value:
    """A task in a process of a user's executor, where Ctrl-C would cost all that it has found."""
    if os.getpid() == parent or threading.current_thread() is not threading.main_thread():
        return task()
    before = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        return task()
    finally:
        signal.signal(signal.SIGINT, before or signal.SIG_DFL)


def _dask_client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a Dask cluster needs the dask extra: pip install '.[dask]'") from None
    try:
        return Client(address, timeout=5, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
