"""Tighten a node's bound: list sites, take primal–dual steps, search for the highest saving.

Work is counted in units of about a nanosecond.
"""

import numpy as np

from fastfds.base.arrays import Floats
from fastfds.hubs.common.incumbent import Incumbent
from fastfds.hubs.common.instance import Solution
from fastfds.hubs.many.bound import Bound
from fastfds.hubs.many.kinds import RING_GROWTH
from fastfds.hubs.many.links import links_of, weight_at_points
from fastfds.hubs.many.node import Listed, Node, arcs_where
from fastfds_kernels.hubs.legs import SLOPE_ROWS, leg_costs
from fastfds_kernels.many_hubs.arcs import Arcs, Sites, best_sites, list_arcs
from fastfds_kernels.many_hubs.relaxation import Iterate, Scales, new_stepping, take_steps
from fastfds_kernels.many_hubs.slopes import (
    Reals,
    exact_tilts,
    link_cost,
    new_slope_room,
    push_slopes,
)

_STEPS = 60
_IDLE_ROUNDS = 4
_ARC_WINDOW = 0.1  # of the reach: arcs that gain this much less than the best are listed
_SPACING = 0.15  # of the reach, between new sites
_SITE_INERTIA = 0.2  # of a hub's share of all points' inertia
_COVERED = 2e-3  # shares that miss 1 by more say nothing of the relaxation's cost
_LEAST_ROUNDS, _MOST_ROUNDS = 2, 20
_PATIENCE = 0.8  # early branching pays
_WORK_OF_A_CALL = 400_000


class Relaxation:
    def __init__(self, incumbent: Incumbent) -> None:
        instance, self._run = incumbent.instance, incumbent.run
        self._legs, self.links = instance.arrays.legs, links_of(incumbent.answer.problem, instance)
        self._points = np.array([self._legs.x, self._legs.y])
        self._weights: dict[object, Reals] = {}
        self._degree = weight_at_points(self.links, len(instance.kept))
        leg_slopes = self._legs.weights.sum(axis=0) * instance.arrays.steepest
        self.bound = Bound(incumbent, self.links, self._degree, leg_slopes)
        inertia = np.maximum(leg_slopes, self._degree)
        self.inertia: Floats = np.maximum(inertia, 1e-30 * inertia.max())
        self.reach = max(0.4 * incumbent.best.cost / float(self.inertia.sum()), 1e-30)
        """About the length of a leg."""
        self._first_hubs = np.array([kind.hubs[0] for kind in self.bound.kinds])
        self._size = 2 * float(np.ptp(self._points, axis=1).max()) + 4 * self.reach

    def root(self, solution: Solution) -> Node:
        """With duals that suit a solution."""
        sites, hub_of = solution.sites.reshape(-1, 2), solution.hub_of.astype(np.int64)
        count, hubs, links = len(hub_of), len(sites), self.links
        slopes = np.zeros((len(links.weights), 2, len(links.tails)), np.float32)
        room, tilts = new_slope_room(self._weights_like(slopes), count), np.zeros((2, count))
        # Within a hub slopes follow the points, and between two they follow the link.
        for places, length in ((self._points, 2.0), (sites[hub_of].T.clip(-1e6, 1e6), 1e-4)):
            room.places[:, :count], room.steps[:] = places, 1 / (length * self.reach)
            push_slopes(links, slopes, room, tilts)

        costs, kind = np.empty((1, hubs, count)), np.empty(hubs, np.int64)
        leg_costs(self._legs, sites[None], np.empty((SLOPE_ROWS, count)), costs)
        tilted = costs[0] + sites @ tilts - (self._points * tilts).sum(axis=0)
        least, second = np.partition([*tilted, np.full(count, np.inf)], 1, axis=0)[:2]
        offers = (least + np.minimum(second, least + 2 * self.reach * self.inertia)) / 2
        for number, own in enumerate(self.bound.kinds):
            kind[own.hubs] = number
        order = np.argsort(hub_of, kind="stable")
        first = np.searchsorted(hub_of[order], np.arange(hubs + 1))
        legs = costs[0, hub_of[order], order]
        return Node(
            sites=Listed.shut(sites, kind)._replace(opening=np.ones(hubs)),
            arcs=Arcs(first, order.astype(np.uint32), np.ones(count), legs),
            offers=offers,
            rents=np.full(len(self.bound.kinds), (offers - least).sum() / hubs),
            slopes=slopes,
            tilts=tilts,
            balance=self.reach,
            wanted=Listed.none(),
        )

    def tighten(self, node: Node, cutoff: float) -> dict[str, int]:
        """Take a child's rounds. Returns counts of the work."""
        rounds = work = 0
        while rounds < _MOST_ROUNDS and node.bound < cutoff:
            bound, more = self.take_round(node, cutoff)
            rounds, work = rounds + 1, work + more
            if rounds >= _LEAST_ROUNDS and self.is_spent(node, bound, cutoff, _PATIENCE):
                break
        return {"nodes": 1, "rounds": rounds, "work": work}

    def take_round(self, node: Node, cutoff: float) -> tuple[float, int]:
        """Returns the bound that the node's new duals prove, and the work."""
        self._run.check()
        listing = self._relist(node)
        savings, stepping = self._step(node)
        spacing = _SPACING * self.reach
        bound, node.wanted, searching = self.bound.of(node, savings, cutoff, spacing)
        node.bound = bound if bound > node.bound else node.bound
        node.arcs, node.is_cold = arcs_where(node.arcs, node.arcs.share > 0), False
        return bound, listing + stepping + searching

    def is_spent(self, node: Node, bound: float, cutoff: float, patience: float) -> bool:
        """Whether the relaxation, solved to the end, would close less than a share of the gap."""
        if np.abs(node.cover() - 1) @ self.inertia > _COVERED * self.inertia.sum():
            return False
        cost = float(node.whole_shares() @ node.arcs.cost) + link_cost(self.links, node.places())
        return cost < cutoff and abs(cost - bound) < patience * (cutoff - bound)

    def _relist(self, node: Node) -> int:
        """Drop the sites that stay shut, add the wanted ones, and choose the arcs anew."""
        count, listed, bids = len(node.offers), node.sites.joined(node.wanted), node.bids()
        rows, gains, best = np.empty((3, count)), np.full(count, -np.inf), np.zeros(count, np.int64)
        kept = listed.idle < _IDLE_ROUNDS
        # A point that had arcs only to far sites would take steps that are far too long.
        near = kept & (np.abs(listed.at).max(axis=1) <= 1 + self._size)
        best_sites(self._legs, bids, self._for_kernels(listed.where(near)), rows, gains, best)
        if (stranded := gains == -np.inf).any():  # each point needs an arc
            anywhere = gains.copy()
            best_sites(self._legs, bids, self._for_kernels(listed), rows, anywhere, best)
            kept[best[stranded]], gains[stranded] = True, anywhere[stranded]
        sizes = np.append(np.diff(node.arcs.first), np.zeros(len(node.wanted.at), np.int64))
        old = arcs_where(node.arcs, np.repeat(kept, sizes))
        old = old._replace(first=np.append(0, sizes[kept].cumsum()))
        node.sites = listed.where(kept)

        sites = self._for_kernels(node.sites)
        least = np.minimum(gains, 0) - _ARC_WINDOW * self.reach * self.inertia
        size = min(2 * len(old.point) + 16 * count, len(sites.at) * count)
        for _ in range(2):  # the second time there is room
            new = Arcs(np.zeros_like(old.first), np.empty(size, np.uint32), *np.empty((2, size)))
            size = list_arcs(self._legs, bids, sites, rows, least, old, new)
            if size <= len(new.point):
                break
        node.arcs = Arcs(new.first, new.point[:size], new.share[:size], new.cost[:size])
        return 10 * len(listed.at) * count

    def _for_kernels(self, listed: Listed) -> Sites:
        slack = 4 * RING_GROWTH * self.bound.blur * (1 + np.abs(listed.at).max(axis=1))
        return Sites(listed.at, listed.kind, self._first_hubs[listed.kind], slack)

    def _step(self, node: Node) -> tuple[Floats, int]:
        """Returns what the listed sites save, and the work."""
        inertia, sites, count = node.balance * self.inertia, node.sites, len(node.offers)
        site_inertia = float(_SITE_INERTIA * inertia.sum() / self.bound.hubs.sum())
        scales = Scales(inertia, 2 * self._degree, self.bound.hubs, site_inertia, self._size)
        start = Iterate(node.arcs.share, sites.opening, node.offers.copy(), node.rents, node.slopes)
        now = Iterate(*(array.copy() for array in start))
        stepping = new_stepping(sites.at, sites.kind, node.arcs, scales, self._run.stop)
        room = new_slope_room(self._weights_like(node.slopes), count)
        primal, dual = take_steps(
            self._points, self.links, scales, now, start, node.tilts.copy(), stepping, room, _STEPS
        )
        node.arcs = node.arcs._replace(share=now.shares)
        node.offers, node.rents = now.offers, now.rents
        node.slopes, node.tilts = now.slopes, np.zeros((2, count))
        exact_tilts(self.links, node.slopes, node.tilts)
        idle = np.where(now.openings > 1e-9, 0, sites.idle + 1)
        node.sites = sites._replace(opening=now.openings, idle=idle)
        if primal > 1e-12 * node.balance and dual > 0:
            # Move towards the balance at which both sides would have come equally far.
            balance = node.balance * (dual / primal) ** 0.25
            node.balance = min(max(balance, self.reach / 1000), 1e6 * self.reach)
        edge_work = (1 if self.links.dense else 4) * node.slopes.size // 2
        step_work = 6 * len(now.shares) + 4 * count + edge_work
        return stepping.savings, _STEPS * step_work + _WORK_OF_A_CALL

    def _weights_like(self, slopes: Reals) -> Reals:
        if slopes.dtype not in self._weights:
            # Denormal numbers are slow.
            weights = self.links.weights
            self._weights[slopes.dtype] = np.where(weights < 1e-25, 0, weights).astype(slopes.dtype)
        return self._weights[slopes.dtype]
