"""Seeded shapes whose convex pieces are known: some triangles of a mosaic.

Demand lies on its corners, seams and edges too, and so do many optimal sites.
"""

import itertools
import zlib

import numpy as np
import shapely

from tests.hubs.cases import NORMS, lopsided

SIDE, STEP = 3, 6.0
_AROUND = [
    {"halfplanes": [row]}
    for row in ([1, 0, 0], [0, 1, 0], [-1, 0, -SIDE * STEP], [0, -1, -SIDE * STEP])
]


class Mosaic:
    def __init__(self, random):
        self.random, steps = random, range(SIDE + 1)
        self.corners = {(i, j): STEP * np.array([i, j]) for i, j in itertools.product(steps, steps)}
        if random.random() < 0.6:  # else its edges run along the rays of l1 and linf
            for inner in itertools.product(steps[1:-1], steps[1:-1]):
                self.corners[inner] += random.uniform(-1.4, 1.4, 2).round(1)
        self.triangles = []
        for i, j in itertools.product(steps[:-1], steps[:-1]):
            square = [(i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)]
            a, b, c, d = square[(turn := random.integers(2)) :] + square[:turn]
            self.triangles += [frozenset([a, b, c]), frozenset([a, c, d])]

    def some(self, share):
        order = self.random.permutation(len(self.triangles))
        return [self.triangles[at] for at in order[: round(share * len(order))]]

    def specs(self, faces):
        return [{"vertices": [self.corners[c].tolist() for c in sorted(face)]} for face in faces]

    def merged(self, triangles):
        return shapely.union_all([shapely.Polygon(s["vertices"]) for s in self.specs(triangles)])

    def left_of(self, land, water):
        """Its triangles, and those of its edges and corners that water does not surround."""
        dry = [triangle for triangle in land if triangle not in water]
        faces = {frozenset(f) for t in land for n in (1, 2) for f in itertools.combinations(t, n)}
        on_rim = [
            {c for c in self.corners if c[axis] == end} for axis in (0, 1) for end in (0, SIDE)
        ]
        shore = [
            face
            for face in sorted(faces, key=sorted)
            if any(face <= rim for rim in on_rim)
            or any(face <= t and t not in water for t in self.triangles)
        ]
        alone = [f for f in shore if not any(f < other for other in (*dry, *shore))]
        return self.specs(dry + alone)

    def places(self, count):
        corners = np.array(list(self.corners.values()))
        edges = [self.specs([self.triangles[at]])[0]["vertices"][:2] for at in range(18)]
        choices = corners, np.mean(edges, axis=1), self.random.uniform(-2, 20, (32, 2)).round(1)
        return self.random.permutation(np.vstack(choices))[:count]


def _islands(m, count):
    land = m.some(0.25)
    return {"regions": [{"union": m.specs(land)}] * count}, [m.specs(land)] * count


def _border(m, count):
    land = m.some(0.5)
    return {"regions": m.merged(land)}, [m.specs(land)] * count


def _own_borders(m, count):
    lands = [m.some(0.25) for _ in range(count)]
    return {"regions": list(map(m.merged, lands))}, list(map(m.specs, lands))


def _lakes(m, count):
    water = m.some(0.85)
    return {"forbidden": m.specs(water)}, [m.left_of(m.triangles, water) + _AROUND] * count


def _shores(m, count):
    land, water = m.some(0.4), m.some(0.9)
    if not (left := m.left_of(land, water)):
        return _shores(m, count)
    return {"regions": m.merged(land), "forbidden": m.merged(water)}, [left] * count


def _sites(m, count):
    sites = m.places(m.random.choice([3, 8, 20]) if count < 3 else 6)
    return {"sites": sites}, [[{"vertices": [site]} for site in sites]] * count


def _roads(m, count):
    pieces = [{"vertices": m.places(2).tolist()} for _ in range(3)] + [{"vertices": m.places(1)}]
    return {"regions": {"union": pieces}}, [pieces] * count


def _halfplanes(m, count):
    slope, land = round(m.random.normal(), 1), m.specs(m.some(0.1))
    pieces = [{"halfplanes": [[1, slope, 9 * slope]]}, {"halfplanes": [[0, -1, -17], [-1, 1, 9]]}]
    return {"regions": {"union": pieces + land}}, [pieces + land] * count


def _canal(m, count):
    slope = round(m.random.normal(), 1)
    banks = [[1, slope, 14 + 9 * slope], [-1, -slope, -3 - 9 * slope]]
    beyond = [{"halfplanes": [np.negative(bank)]} for bank in banks]
    return {"forbidden": [{"halfplanes": banks}]}, [beyond] * count


KINDS = {
    kind.__name__[1:]: kind
    for kind in (
        _islands,
        _border,
        _own_borders,
        _lakes,
        _shores,
        _sites,
        _roads,
        _halfplanes,
        _canal,
    )
}


def _start(kind, seed, count, points):
    mosaic = Mosaic(random := np.random.default_rng([zlib.crc32(kind.encode()), seed, count]))
    siting, pieces = KINDS[kind](mosaic, count)
    gauge = lopsided(random) if seed % 3 == 2 else NORMS[seed % len(NORMS)]
    return random, {"points": mosaic.places(points), "gauge": gauge} | siting, pieces


def hub_case(kind, seed, hubs, points=4):
    """The arguments of the problem, and each hub's pieces."""
    random, case, pieces = _start(kind, seed, hubs, points)
    flows = random.integers(0, 10, (points, points)).astype(float)
    alpha = float(random.choice([0.2, 0.5, 0.75, 1, 2.5]))
    demand = {"weights": flows[0] + 1} if seed % 5 == 4 else {"flows": flows, "alpha": alpha}
    return case | demand | {"hubs": hubs}, pieces


def facility_case(kind, seed, facilities=3, points=7):
    random, case, pieces = _start(kind, seed, facilities, points)
    links = [
        [k, int(random.integers(k)), int(random.choice([1, 3, 30]))] for k in range(1, facilities)
    ]
    demands = [[m % facilities, m, int(random.integers(0, 9))] for m in range(points)]
    return case | {"facilities": facilities, "demands": demands, "links": links}, pieces
