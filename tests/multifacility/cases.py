"""Seeded trees of every awkward kind, as plain dicts."""

import zlib

import numpy as np

from tests.hubs.cases import NORMS, lopsided, polygon


def _own_gauges(random, rows):
    return [[*row, lopsided(random)] for row in rows]


def _regions(random, count):
    halfplane = {"halfplanes": [[1, random.normal(), 4]]}
    choices = [None, halfplane, *(polygon(random, 10, 9, size) for size in (1, 2, 4, 6))]
    return [choices[index] for index in random.integers(len(choices), size=count)]


def _weighted(rows, weights):
    return [[k, other, weight] for (k, other, _), weight in zip(rows, weights, strict=False)]


# Each kind changes a plain case c, given the generator.
KINDS = {
    "plain": lambda r, c: {},
    "asymmetric": lambda r, c: {"gauge": lopsided(r)},
    "regions": lambda r, c: {"gauge": lopsided(r), "regions": _regions(r, c["facilities"])},
    "own_gauges": lambda r, c: {
        "demands": _own_gauges(r, c["demands"]),
        "links": _own_gauges(r, c["links"]),
        "regions": _regions(r, c["facilities"]),
    },
    "steiner": lambda r, c: {
        "gauge": lopsided(r),
        "demands": [d for d in c["demands"] if d[0] > 1],
    },
    "both_ways": lambda r, c: {
        "gauge": lopsided(r),
        "links": c["links"] + [[other, k, 1] for k, other, _ in c["links"]] + [[0, 0, 5]],
    },
    "forest": lambda r, c: {"links": c["links"][1:]},
    "tied_to_nothing": lambda r, c: {
        "facilities": c["facilities"] + 2,
        "regions": [None] * (c["facilities"] + 1) + [{"halfplanes": [[1, 1, -5]]}],
    },
    "idle_pair": lambda r, c: {
        "facilities": c["facilities"] + 2,
        "links": [*c["links"], [c["facilities"], c["facilities"] + 1, 1]],
    },
    "free_of_cost": lambda r, c: {"demands": c["demands"][1:2]},
    "only_regions": lambda r, c: {
        "demands": [],
        "links": [],
        "regions": _regions(r, c["facilities"]),
    },
    "no_demands": lambda r, c: {"demands": [], "regions": _regions(r, c["facilities"])},
    "zero_weights": lambda r, c: {
        key: _weighted(c[key], r.integers(2, size=999).tolist()) for key in ("demands", "links")
    },
    "coinciding": lambda r, c: {
        "links": _weighted(c["links"], r.choice([2, 500], 999).tolist()),
        "regions": [polygon(r, 10, 8, 8) for _ in range(c["facilities"])],
    },
    "flat": lambda r, c: {
        "points": (c["points"] // 5).round(),
        **{key: _weighted(c[key], [1] * 9999) for key in ("demands", "links")},
    },
    "map_offset": lambda r, c: {"points": (c["points"] * 100).round() + np.array([2.6e6, 1.2e6])},
    "tiny_scale": lambda r, c: {"points": c["points"] * 1e-9},
    "wide_weights": lambda r, c: {
        key: _weighted(c[key], 10 ** r.uniform(-2, 3, 9999)) for key in ("demands", "links")
    },
}


def make_case(kind, seed, facilities=5, demands=12):
    random = np.random.default_rng([zlib.crc32(kind.encode()), seed])
    ends = [random.permutation([k, random.integers(k)]).tolist() for k in range(1, facilities)]
    case = {
        "facilities": facilities,
        "points": random.uniform(0, 20, (demands, 2)).round(1),
        "demands": [[m % facilities, m, int(random.integers(1, 9))] for m in range(demands)],
        "links": [[*pair, int(random.integers(1, 7))] for pair in ends],
        "gauge": NORMS[seed % len(NORMS)],
    }
    return case | KINDS[kind](random, case)
