"""Run GIL-free tasks on plain threads. The modules for that are slow to load, so they wait."""

import os
from collections.abc import Callable, Sequence
from typing import TypeVar

Task = TypeVar("Task")
Answer = TypeVar("Answer")

# One NumPy call on fewer values than this returns well within a second.
QUICK_SIZE = 1 << 22
# Some platforms deliver Ctrl-C only between waits.
POLL_SECONDS = 0.1


def core_count() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def interruptible(work: Callable[[], Answer], size: int) -> Answer:
    """Run a long NumPy call aside, so that Ctrl-C need not wait for it. It must change nothing."""
    if size < QUICK_SIZE:
        return work()
    import threading
    from concurrent.futures import Future

    future: Future[Answer] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    while thread.is_alive():
        thread.join(POLL_SECONDS)
    return future.result()


def run_all(work: Callable[[Task], Answer], tasks: Sequence[Task], workers: int) -> list[Answer]:
    """Return the answers in order. Tasks must be short, since Ctrl-C waits for the running ones."""
    if workers == 1 or len(tasks) < 2:
        return [work(task) for task in tasks]
    from concurrent.futures import ThreadPoolExecutor

    # No pool outlives the call, so forking is safe.
    pool = ThreadPoolExecutor(workers)
    try:
        return list(pool.map(work, tasks))
    finally:
        pool.shutdown(cancel_futures=True)
