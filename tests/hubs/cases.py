"""Seeded hub instances of every awkward kind, as plain dicts."""

import zlib
from functools import cache

import numpy as np

from tests.slow import hubs as slow

NORMS = ["l1", "linf", "regular:6", "regular:8"]


def lopsided(random):
    count = random.integers(3, 6)
    angles = 2 * np.pi * (np.arange(count) + 0.4 * random.random(count)) / count + random.random()
    corners = np.column_stack([np.cos(angles), np.sin(angles)])
    return {"vertices": (corners * random.uniform(0.5, 2, (count, 1))).round(2).tolist()}


def polygon(random, centre, size=4.0, count=5):
    return {"vertices": (centre + random.uniform(-size, size, (count, 2))).round(1).tolist()}


def disc(centre, radius, count=40):
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return {
        "vertices": (centre + radius * np.column_stack([np.cos(angles), np.sin(angles)])).tolist()
    }


def _idle(flows):
    flows = flows.copy()
    flows[0] = flows[:, 0] = 0
    return flows


# Each kind changes a plain case, given the generator, the points and the flows.
KINDS = {
    "plain": lambda r, p, f: {},
    "disjoint_regions": lambda r, p, f: {"regions": [polygon(r, 4), polygon(r, 16)]},
    "overlapping_regions": lambda r, p, f: {"regions": [polygon(r, 9, 6), polygon(r, 11, 6)]},
    "same_region": lambda r, p, f: {"regions": [polygon(r, 8, 6)] * 2},
    "round_regions": lambda r, p, f: {"regions": [disc(6, 4), disc(11, 5)]},
    "far_region": lambda r, p, f: {"regions": [None, polygon(r, 900)]},
    "fixed_hub": lambda r, p, f: {"regions": [polygon(r, 10, 9, 1), None]},
    "segment": lambda r, p, f: {"regions": [polygon(r, 10, 9, 2), polygon(r, 10, 9, 2)]},
    "halfplane": lambda r, p, f: {
        "regions": [
            {"halfplanes": [[1, r.normal(), -3]]},
            {"halfplanes": [[0, -1, -12], [1, 1, 30]]},
        ]
    },
    "asymmetric": lambda r, p, f: {"gauge": lopsided(r)},
    "asymmetric_regions": lambda r, p, f: {
        "gauge": lopsided(r),
        "regions": [polygon(r, 7), polygon(r, 11)],
    },
    "leg_gauges": lambda r, p, f: {
        "leg_gauges": [[m % 2, m, lopsided(r)] for m in range(3)],
        "link_gauge": lopsided(r),
    },
    "many_facets": lambda r, p, f: {"gauge": "regular:40", "alpha": r.choice([0.4, 1.2])},
    "collinear": lambda r, p, f: {"points": p[:, :1].round() * [1, r.choice([0, 1, 0.5])]},
    "duplicates": lambda r, p, f: {"points": p[r.integers(3, size=len(p))]},
    "idle_point": lambda r, p, f: {"flows": _idle(f)},
    "grid_ties": lambda r, p, f: {
        "points": np.array([divmod(m, 2) for m in range(len(p))], float),
        "flows": np.ones_like(f),
    },
    "alpha_zero": lambda r, p, f: {"alpha": 0},
    "alpha_one": lambda r, p, f: {"alpha": 1, "collection": 1, "distribution": 1},
    "alpha_above_one": lambda r, p, f: {"alpha": r.uniform(1, 5)},
    "free_collection": lambda r, p, f: {"collection": 0, "flows": np.triu(f, 1)},
    "map_offset": lambda r, p, f: {"points": (10 * p).round() + np.array([2.6e6, 1.2e6])},
    "tiny_scale": lambda r, p, f: {"points": p * 1e-7, "flows": f * 1e-6},
    "wide_flows": lambda r, p, f: {"flows": 10 ** r.uniform(-3, 6, f.shape)},
    "two_points": lambda r, p, f: {"points": p[:2], "flows": f[:2, :2] + 1},
    "sparse": lambda r, p, f: {
        "flows": np.roll(np.diag(f[0] + 1), 1, axis=1) * (np.arange(len(p)) > 0)
    },
    "weights": lambda r, p, f: {"weights": f[0] + 1, "gauge": lopsided(r)},
}


def make_case(kind, seed, count=5):
    random = np.random.default_rng([zlib.crc32(kind.encode()), seed])
    points = random.uniform(0, 20, (count, 2)).round(1)
    flows = random.integers(0, 10, (count, count)).astype(float)
    case = {
        "points": points,
        "flows": flows,
        "alpha": round(random.uniform(0.1, 0.9), 2),
        "collection": int(random.integers(1, 4)),
        "distribution": int(random.integers(1, 3)),
        "gauge": NORMS[seed % len(NORMS)],
    } | KINDS[kind](random, points, flows)
    keys = ("points", "weights", "gauge") if "weights" in case else case
    return {key: case[key] for key in keys}


def case_with(hubs, kind, seed, count=5):
    """The same for any number of hubs. Further hubs get regions where the first two have some."""
    case, random = make_case(kind, seed, count) | {"hubs": hubs}, np.random.default_rng(seed)
    if "regions" in case:
        more = [polygon(random, 10), None, polygon(random, 12)]
        case["regions"] = (case["regions"] + more)[:hubs]
    return case | {"leg_gauges": [leg for leg in case.get("leg_gauges", []) if leg[0] < hubs]}


@cache
def optimum_with(hubs, kind, seed, count):
    return slow.optimum_by_extension(case_with(hubs, kind, seed, count))


@cache
def optimum_of(kind, seed, count=5):
    return slow.optimum(make_case(kind, seed, count))
