"""A dictionary that forgets, so that memory does not grow with the length of a capture."""

from collections import OrderedDict
from collections.abc import Callable
from typing import TypeVar

Key = TypeVar("Key")
Value = TypeVar("Value")


class Bounded(OrderedDict[Key, Value]):
    def __init__(self, limit: int, on_forget: Callable[[Key, Value], object] | None = None) -> None:
        super().__init__()
        self._limit = limit
        self._on_forget = on_forget

    def put(self, key: Key, value: Value) -> Value:
        """Past the limit, the entry that was put longest ago goes."""
        self[key] = value
        self.move_to_end(key)
        if len(self) > self._limit:
            oldest = self.popitem(last=False)
            if self._on_forget:
                self._on_forget(*oldest)
        return value
