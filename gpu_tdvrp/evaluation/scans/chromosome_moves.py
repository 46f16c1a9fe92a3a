"""Each kind of move of a chromosome. The kernels' `chromosome_move` must number the moves alike."""

import abc
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray


class ChromosomeMove(abc.ABC):
    """It acts on the positions i and j. Unless a kind says otherwise, j runs over those after i."""

    name: ClassVar[str]
    text: ClassVar[str]
    """`one` and `other` are the genes at i and j."""

    def count(self, i: NDArray[np.intp], width: int) -> Any:
        """How many moves begin at each i."""
        return width - 1 - i

    def other(self, i: int, rank: int) -> int:
        return i + 1 + rank

    def most_named(self, customers: int) -> int:
        """The most customers that one of these moves names."""
        return min(len(self.moved(0, customers)), customers)

    @abc.abstractmethod
    def apply(self, row: NDArray[np.intp], i: int, j: int) -> None: ...

    @abc.abstractmethod
    def moved(self, i: int, j: int) -> list[int]:
        """The positions of the genes that it names."""


class Swap(ChromosomeMove):
    name, text = "swap", "swap {one} with {other}"

    def apply(self, row: NDArray[np.intp], i: int, j: int) -> None:
        row[i], row[j] = row[j], row[i]

    def moved(self, i: int, j: int) -> list[int]:
        return [i, j]


class Reverse(ChromosomeMove):
    name, text = "reverse", "reverse from {one} to {other}"

    def apply(self, row: NDArray[np.intp], i: int, j: int) -> None:
        row[i : j + 1] = row[i : j + 1][::-1]

    def moved(self, i: int, j: int) -> list[int]:
        return list(range(i, j + 1))


class Insert(ChromosomeMove):
    name, text = "insert", "move {one} to {j}"

    def count(self, i: NDArray[np.intp], width: int) -> Any:
        return width - 1

    def other(self, i: int, rank: int) -> int:
        return rank + (rank >= i)

    def apply(self, row: NDArray[np.intp], i: int, j: int) -> None:
        stretch = row[min(i, j) : max(i, j) + 1]
        stretch[:] = np.roll(stretch, -1 if i < j else 1)

    def moved(self, i: int, j: int) -> list[int]:
        return [i]


MOVES = {kind.name: kind() for kind in ChromosomeMove.__subclasses__()}
