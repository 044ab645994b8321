"""A bounded cache keyed by the content of cells."""

import pickle
from collections import OrderedDict
from collections.abc import Callable
from threading import Lock
from typing import Any, Generic, TypeVar

T = TypeVar("T")

_MOST_ENTRIES = 512
_MOST_KEY_BYTES = 16_000_000


class ContentCache(Generic[T]):
    """Remembers `compute(cells)`. The oldest entries leave first, and a failure is not kept.

    The key is the cells' pickle, which is never loaded. Unlike a tuple it tells TRUE from 1, and it is quick to make.
    """

    def __init__(self, compute: Callable[[Any], T]) -> None:
        self._compute = compute
        self._entries: OrderedDict[bytes, T] = OrderedDict()
        self._bytes = 0
        self._lock = Lock()

    def __call__(self, cells: Any) -> T:
        try:
            key = pickle.dumps(cells)
        except (pickle.PicklingError, TypeError, AttributeError, RecursionError):
            return self._compute(cells)
        known = self._entries.get(key)
        if known is not None:
            return known
        value = self._compute(cells)
        with self._lock:
            self._bytes += 0 if key in self._entries else len(key)
            self._entries[key] = value
            while len(self._entries) > _MOST_ENTRIES or self._bytes > _MOST_KEY_BYTES:
                self._bytes -= len(self._entries.popitem(last=False)[0])
        return value
