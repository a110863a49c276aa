"""Large two-hub instances, each family even and uneven."""

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from fastfds import HubProblem, generate, read
from tests.data import shared

_FLOWS_PER_POINT, _NEIGHBOURS = 5, 20


def australia_post(name, **options):
    return read(shared(f"data/ap/{name}"), **{"hubs": 2, "distance_scale": 0.001} | options)


def even(family, size, **options):
    """``weights``, or a family of `generate`."""
    if family != "weights":
        return generate(family, size, **options)
    random = np.random.default_rng(0)
    return HubProblem(100 * random.random((size, 2)), weights=random.random(size), **options)


def uneven(family, size, **options):
    """The same families with the points in towns, and amounts by lognormal masses."""
    if family == "uniform":
        return generate("clustered", size, **options)
    random = np.random.default_rng(0)
    towns = 100 * random.uniform(0.1, 0.9, (round(size ** (1 / 3)), 2))
    points = towns[random.integers(len(towns), size=size)] + random.normal(0, 4, (size, 2))
    if family == "weights":
        return HubProblem(points, weights=random.lognormal(0, 1.5, size), **options)
    masses, starts = random.lognormal(0, 1, size), np.repeat(np.arange(size), _FLOWS_PER_POINT)
    if family == "local":
        picks = random.integers(1, _NEIGHBOURS + 1, len(starts))
        ends = KDTree(points).query(points, _NEIGHBOURS + 1)[1][starts, picks]
    else:
        ends = random.integers(size, size=len(starts))
    amounts = masses[starts] * masses[ends] * random.random(len(starts))
    return HubProblem(points, sparse.coo_array((amounts, (starts, ends)), (size, size)), **options)


def _both(family, size, **options):
    name = "-".join(map(str, [family, size, *options.values()]))
    return {
        name: lambda: even(family, size, **options),
        f"{name}-uneven": lambda: uneven(family, size, **options),
    }


# Within reach of any release, so that `python -m bench against` can time them in turns.
COMPARED = {
    **{
        f"ap200-{gauge}": lambda gauge=gauge: australia_post("APdata200", gauge=gauge)
        for gauge in ("l1", "regular:8", "regular:64", "euclidean")
    },
    **_both("weights", 100_000),
    **_both("local", 50_000, alpha=0.6),
    **_both("sparse", 20_000, alpha=0.6),
    **_both("uniform", 2000, alpha=0.5),
    **_both("uniform", 200, alpha=1.6),
    **_both("weights", 20_000, gauge="l1"),
    **_both("local", 10_000, alpha=0.6, gauge="l1"),
    **_both("sparse", 5000, alpha=0.6, gauge="l1"),
    **_both("uniform", 1000, alpha=0.5, gauge="l1"),
    **_both("uniform", 200, alpha=1.6, gauge="l1"),
}
