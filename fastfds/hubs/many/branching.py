"""Branch on the point whose hub is most in doubt: on where that hub is, or of which kind."""

from typing import NamedTuple

import numpy as np

from fastfds.hubs.many.node import Bar, Node, Side
from fastfds.hubs.many.relaxation import Relaxation

_KIND_AS_LENGTH = 0.1  # of the reach: what a doubt about the kind counts for
_LEAST_LENGTH = 1e-9  # of the reach


class Doubt(NamedTuple):
    score: float
    total: float  # over all points, in units of cost
    branches: tuple[Side | Bar, ...]


def greatest_doubt(relaxation: Relaxation, node: Node) -> Doubt:
    doubts = [_about_place(relaxation, node, axis) for axis in range(2)]
    if len(relaxation.bound.kinds) > 1:
        doubts.append(_about_kind(relaxation, node))
    return max(doubts, key=lambda doubt: doubt.score)._replace(total=sum(d.total for d in doubts))


def _about_place(relaxation: Relaxation, node: Node, axis: int) -> Doubt:
    """The line runs between the means of the sites on either side of the point's mean site."""
    shares, point = node.whole_shares(), node.arcs.point
    along = node.sites.at[node.site_of_arc, axis]
    beyond = along - node.by_point(shares * along)[point]
    deviation = node.by_point(shares * np.abs(beyond)) / 2 * (node.cover() > 1e-9)
    # Sites that lie close are one hub that has yet to come to rest, which branching does not help.
    right_share = node.by_point(shares * (beyond > 0))
    lengths = deviation / np.maximum(right_share * (1 - right_share), 1e-12)
    scores = relaxation.inertia * deviation * np.minimum(lengths / relaxation.reach, 1.0)
    m = int(scores.argmax())
    sides = [(point == m) & (sign * beyond > 0) for sign in (-1, 1)]
    if not all(side.any() for side in sides):
        return Doubt(0.0, 0.0, ())
    left, right = (float(np.average(along[side], weights=shares[side])) for side in sides)
    if right - left <= _LEAST_LENGTH * relaxation.reach + 1e-10 * max(abs(left), 1.0):
        return Doubt(0.0, 0.0, ())
    line = (left + right) / 2
    return Doubt(scores[m], scores.sum(), (Side(m, axis + 2, line), Side(m, axis, line)))


def _about_kind(relaxation: Relaxation, node: Node) -> Doubt:
    shares, point, kind = node.whole_shares(), node.arcs.point, node.sites.kind[node.site_of_arc]
    kinds = len(relaxation.bound.kinds)
    pairs, pair_of_arc = np.unique(point.astype(np.int64) * kinds + kind, return_inverse=True)
    masses = np.bincount(pair_of_arc, shares)
    rest = node.by_point(shares)[pairs // kinds] - masses
    scores = relaxation.inertia[pairs // kinds] * masses * rest * _KIND_AS_LENGTH * relaxation.reach
    if not len(scores) or rest[scores.argmax()] < 1e-9:
        return Doubt(0.0, 0.0, ())
    m, own = map(int, divmod(pairs[scores.argmax()], kinds))
    others = tuple(other for other in range(kinds) if other != own)
    return Doubt(scores.max(), scores.sum(), (Bar(m, others), Bar(m, (own,))))
