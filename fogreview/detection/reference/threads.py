"""The model's matrices are too small to share among threads, so whole pieces of a recording are shared instead."""

import os
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Result = TypeVar("Result")

_MOST_THREADS = 4


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def unshared_products() -> Iterator[int]:
    """Gives the number of threads that the matrix products were allowed. Shared, they wait for any busy core."""
    allowed = min((library["num_threads"] for library in _libraries().info()), default=os.cpu_count() or 1)
    with _libraries().limit(limits=1):
        yield allowed


def side_by_side(function: Callable[[Item], Result], items: Sequence[Item]) -> Generator[Result, None, None]:
    """Like `map`. What has not begun is dropped if the caller stops early."""
    with unshared_products() as allowed:
        if min(allowed, len(items)) < 2:
            yield from map(function, items)
            return
        pool = ThreadPoolExecutor(min(allowed, _MOST_THREADS))
        try:
            yield from pool.map(function, items)
        finally:
            pool.shutdown(cancel_futures=True)
