from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

_Item = TypeVar("_Item")


class Progress:
    """Tells how far work has come, from 0 to 1. A part of the work gets a `part` of the range."""

    def __init__(self, tell: Callable[[float, str], None] = lambda share, activity: None) -> None:
        self.tell = tell

    def __call__(self, share: float, activity: str = "") -> None:
        self.tell(share, activity)

    def part(self, start: float, end: float, label: str = "") -> "Progress":
        return Progress(lambda share, activity: self(start + share * (end - start), activity or label))

    def parts(self, items: Sequence[_Item]) -> Iterator[tuple[_Item, "Progress"]]:
        for index, item in enumerate(items):
            yield item, self.part(index / len(items), (index + 1) / len(items))

    def each(self, items: Sequence[_Item], activity: str) -> Iterator[_Item]:
        for index, item in enumerate(items):
            self(index / len(items), activity)
            yield item
        self(1, activity)


SILENT = Progress()
