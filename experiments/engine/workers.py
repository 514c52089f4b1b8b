"""The one way to do work in parallel: in this process, in local ones, or on a Dask cluster."""

import os
import pickle
import signal
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager, nullcontext
from functools import lru_cache
from itertools import islice
from operator import call
from typing import Any, Self, TypeVar

from experiments.engine.cluster import Cluster
from plants.basics.ceilings import MAX_WORKERS
from plants.basics.errors import InputError, interruptible

Task = TypeVar("Task")
Answer = TypeVar("Answer")

_RESTARTS = 3
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


class Executor:
    """Runs tasks and gives their answers in order. Use it in a `with` block.

    Tasks are pure, so the answers are the same wherever they run, and a task whose worker dies is
    simply run again. `workers=None` means one for each core; `scheduler` is a Dask address.
    """

    def __init__(
        self, *, workers: int | None = 1, scheduler: str | None = None, progress: bool = False
    ) -> None:
        if workers is not None and not 1 <= workers <= MAX_WORKERS:
            raise InputError(f"workers = {workers} is not allowed: use 1 to {MAX_WORKERS}.")
        self._workers = workers or _cores()
        self._scheduler, self._progress = scheduler, progress
        self._pool: Any = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        self._stop(at_once=failure is not None)

    def __reduce__(self) -> tuple[type["Executor"], tuple[()]]:
        # A law that is defined in a function takes that function's variables to the workers.
        return Executor, ()

    def close(self) -> None:
        """Stop the local workers, or leave the cluster."""
        self._stop(at_once=False)

    def _stop(self, *, at_once: bool) -> None:
        pool, self._pool = self._pool, None
        if pool is not None and self._scheduler:
            pool.close()
        elif pool is not None:
            pool.shutdown(kill_workers=at_once)

    @property
    def width(self) -> int:
        """How many tasks can run at once. A cluster can grow while it works."""
        if not self._scheduler:
            return self._workers
        self._start()
        return max(int(self._pool.threads), 1)

    def begin(self, *chores: Callable[[], None]) -> None:
        """Start local workers on chores that only save time later, unless they have started."""
        if self._workers > 1 and not self._scheduler and self._pool is None:
            self._start()
            for chore in chores:
                self._submit(call, chore)

    def map(self, function: Callable[[Task], Answer], tasks: Iterable[Task]) -> Iterator[Answer]:
        """The answers in the order of the tasks, which are taken up only as workers need them."""
        if self._workers == 1 and not self._scheduler:
            yield from (_run(function, task) for task in tasks)
            return
        waiting, restarts = iter(tasks), 0
        self._start()
        under_way: deque[list[Any]] = deque()
        while True:
            try:
                for entry in under_way:
                    entry[1] = entry[1] or self._submit(function, entry[0])
                for task in islice(waiting, max(self._room() - len(under_way), 0)):
                    under_way.append([task, None])
                    under_way[-1][1] = self._submit(function, task)
                if not under_way:
                    return
                answer = self._wait_for(under_way[0][1])
            except BrokenExecutor as error:
                restarts += 1
                if restarts > _RESTARTS:
                    raise InputError(
                        "The worker processes keep dying, perhaps for lack of memory. "
                        "Try --workers 1."
                    ) from error
                self._stop(at_once=True)
                self._start()
                under_way = deque([task, None] for task, _ in under_way)
            else:
                under_way.popleft()
                restarts = 0
                yield answer

    @contextmanager
    def progress(self, label: str, total: int) -> Iterator[Callable[[], object]]:
        """A function to call after each step. It moves a bar on standard error, if wanted."""
        if not self._progress:
            yield lambda: None
            return
        from tqdm import tqdm

        pause = 0.1 if sys.stderr.isatty() else 5.0
        layout = "{desc:<22}{percentage:3.0f}% |{bar:30}| {elapsed}<{remaining}"
        with tqdm(total=total, desc=label, delay=0.5, mininterval=pause, bar_format=layout) as bar:
            yield bar.update

    def _start(self) -> None:
        if self._pool is None and self._scheduler:
            self._pool = Cluster(self._scheduler)
            try:
                self._pool.check_workers()
            except BaseException:
                self.close()
                raise
        elif self._pool is None:
            # Unlike the standard pool, loky's needs no __main__ guard in a user's script.
            from loky import ProcessPoolExecutor

            self._pool = ProcessPoolExecutor(
                self._workers, initializer=_prepare_worker, initargs=(os.getpid(),), env=_ONE_THREAD
            )

    def _room(self) -> int:
        """How many tasks may be under way."""
        return 8 * max(self.width, 2)

    def _submit(self, function: Callable[[Task], Answer], task: Task) -> Any:
        import cloudpickle

        # Sealed, a task is opened only by its worker, which can then say what it lacks.
        try:
            sealed = cloudpickle.dumps((function, task))
        except (pickle.PicklingError, TypeError) as error:
            raise InputError(
                f"The work cannot be sent to another process: {error}. Keep open files and the "
                "like out of your own classes, or use --workers 1."
            ) from None
        return self._pool.submit(_open_and_run, sealed, [] if self._scheduler else list(sys.path))

    def _wait_for(self, future: Any) -> Any:
        return self._pool.result(future) if self._scheduler else future.result()


@contextmanager
def executor_for(workers: int | Executor) -> Iterator[Executor]:
    """The given executor, or a new one with so many local workers for the length of the block."""
    own = nullcontext(workers) if isinstance(workers, Executor) else Executor(workers=workers)
    with own as executor, one_blas_thread(), interruptible():
        yield executor


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The matrices are small: BLAS threads would only fight the workers for the cores."""
    with _thread_pools(len(sys.modules)).limit(limits=1):
        yield


def _open_and_run(sealed: bytes, folders: list[str]) -> Any:
    """Run a task. `folders` may have joined the parent's import path since this worker began."""
    sys.path += [folder for folder in folders if folder not in sys.path]
    try:
        function, task = pickle.loads(sealed)
    except ModuleNotFoundError as error:
        raise InputError(
            f"A worker cannot import '{error.name}'. Install it on every worker, or put its folder "
            "on their PYTHONPATH."
        ) from None
    return _run(function, task)


def _run(function: Callable[[Task], Answer], task: Task) -> Answer:
    with one_blas_thread():
        return function(task)


@lru_cache(maxsize=1)
def _thread_pools(modules: int) -> Any:
    """They are looked for again after any import, as SciPy brings a BLAS of its own."""
    import numpy  # noqa: F401 - its BLAS must be loaded to be found
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _prepare_worker(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""
    import threading
    import time

    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


def _cores() -> int:
    from loky import cpu_count

    return min(int(cpu_count()), 16)
