"""A node of the tree: which hubs its points may have, and its relaxation as it stands."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fastfds.base.arrays import Bools, Floats, Ints
from fastfds_kernels.many_hubs.arcs import Arcs, Bids
from fastfds_kernels.many_hubs.slopes import Reals

_OBJECT_BYTES = 3_000


class Side(NamedTuple):
    """The point's hub lies on one side of a line."""

    point: int
    row: int  # of `Bids.boxes`
    value: float


class Bar(NamedTuple):
    """The point's hub is of none of these kinds."""

    point: int
    kinds: tuple[int, ...]


class Listed(NamedTuple):
    """The sites that the relaxation may open."""

    at: Floats
    kind: Ints
    opening: Floats
    idle: Ints  # for how many rounds it has been shut

    @classmethod
    def shut(cls, at: Floats, kind: Ints) -> "Listed":
        return cls(at, kind, np.zeros(len(at)), np.zeros(len(at), np.int64))

    @classmethod
    def none(cls) -> "Listed":
        return cls.shut(np.zeros((0, 2)), np.zeros(0, np.int64))

    def joined(self, more: "Listed") -> "Listed":
        parts: list[Any] = list(map(np.concatenate, zip(self, more, strict=True)))
        return Listed(*parts)

    def where(self, kept: Bools) -> "Listed":
        return Listed(self.at[kept], self.kind[kept], self.opening[kept], self.idle[kept])


@dataclass
class Node:
    """Its arrays are replaced and never changed, so that children can share them."""

    sites: Listed
    arcs: Arcs
    offers: Floats
    rents: Floats
    slopes: Reals
    tilts: Floats
    balance: float
    """A length: how far the duals move for a step of the shares."""
    wanted: Listed
    """Sites to list in the next round."""
    branches: tuple[Side | Bar, ...] = ()
    bound: float = 0.0
    stalls: int = 0
    """How often it was tightened in place of being branched."""
    is_cold: bool = False
    """Whether it has given up its own shares and duals, to save memory."""

    @property
    def bytes(self) -> int:
        arrays: list[Any] = [*self.sites, *self.arcs, *self.wanted]
        if not self.is_cold:
            arrays += [self.offers, self.slopes, self.tilts]
        return int(sum(array.nbytes for array in arrays)) + _OBJECT_BYTES

    @property
    def site_of_arc(self) -> Ints:
        return np.repeat(np.arange(len(self.sites.at)), np.diff(self.arcs.first))

    def bids(self) -> Bids:
        boxes = np.repeat([[-np.inf], [-np.inf], [np.inf], [np.inf]], len(self.offers), axis=1)
        barred = np.zeros((len(self.rents), len(self.offers)), np.uint8)
        for branch in self.branches:  # a later side lies within the earlier ones
            if isinstance(branch, Side):
                boxes[branch.row, branch.point] = branch.value
            else:
                barred[branch.kinds, branch.point] = 1
        return Bids(self.offers, self.tilts, boxes, barred)

    def boxed(self) -> Ints:
        return np.array(sorted({b.point for b in self.branches if isinstance(b, Side)}), np.int64)

    def cover(self) -> Floats:
        """The sum of each point's shares."""
        return self.by_point(self.arcs.share)

    def whole_shares(self) -> Floats:
        """Scaled so that those of each point sum to 1, if it has any."""
        shares: Floats = self.arcs.share / np.maximum(self.cover(), 1e-9)[self.arcs.point]
        return shares

    def places(self) -> Floats:
        """By axis and point: the mean of the sites that serve it."""
        moments = self.sites.at[self.site_of_arc].T * self.whole_shares()
        return np.array([self.by_point(moment) for moment in moments])

    def by_point(self, values_of_arcs: Floats) -> Floats:
        return np.bincount(self.arcs.point, values_of_arcs, len(self.offers)).astype(np.float64)


def arcs_where(arcs: Arcs, kept: Bools) -> Arcs:
    first = np.append(0, kept.cumsum())[arcs.first]
    return Arcs(first, arcs.point[kept], arcs.share[kept], arcs.cost[kept])
