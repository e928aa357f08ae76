"""A column of text that takes about as much memory as it did in its file."""

import itertools
from collections.abc import Iterable, Iterator, Sequence

_SEPARATOR = "\0"


class TextColumn:
    """Cells in blocks. A block from a text file, which holds no NUL, is kept as one string."""

    def __init__(self, texts: Sequence[str] = ()) -> None:
        self._blocks: list[str | Sequence[str]] = [texts] if texts else []

    def extend(self, texts: Sequence[str], *, packed: bool) -> None:
        """Add one cell or more."""
        self._blocks.append(_SEPARATOR.join(texts) if packed else texts)

    def blocks(self) -> Iterable[Sequence[str]]:
        """Yield the cells some hundreds at a time."""
        return (x.split(_SEPARATOR) if isinstance(x, str) else x for x in self._blocks)

    def head(self, count: int) -> list[str]:
        """Return the first cells."""
        return list(itertools.islice(self, count))

    def at(self, row: int) -> str:
        """Return one cell, for a message: it takes a pass over those before it."""
        return next(itertools.islice(self, row, None))

    def __iter__(self) -> Iterator[str]:
        return itertools.chain.from_iterable(self.blocks())
