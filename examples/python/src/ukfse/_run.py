"""Runs a loop of the C++ module so that Ctrl-C can interrupt it."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from . import _core

Estimates = TypeVar("Estimates")


def run_interruptibly(loop: Callable[[_core.Run], Estimates]) -> tuple[Estimates, list[str]]:
    """The loop's estimates, and a message for each kind of step that it refused.

    The loop has a thread of its own, because a smoother's pass is a single C++ call that cannot look for signals.
    After an interrupt the loop stops at its next row. A smoother that has begun its pass ends it in the background.
    """
    run = _core.Run()
    executor = ThreadPoolExecutor(max_workers=1, thread_name_prefix="ukfse")
    try:
        found = executor.submit(loop, run).result()
    finally:
        run.stop()
        executor.shutdown(wait=False)
    return found, [f"{count} {kind} could not be used: {cause}" for (kind, cause), count in run.refusals.items()]
