"""Whole solves along M, R, ε, α and threads, and reading along the file's size."""

import numpy as np
import pytest

from bench.instances import even
from fastfds import generate, read

DENSE = [
    (family, size) for family in ("uniform", "clustered") for size in (30, 100, 300, 1000, 3000)
]
SPARSE = [
    (family, 10**power)
    for family, most in (("sparse", 5), ("local", 6), ("weights", 6))
    for power in range(2, most + 1)
]


@pytest.mark.parametrize(("family", "size"), DENSE + SPARSE)
def test_points(time_solve, benchmark, family, size):
    benchmark.extra_info["family"] = family
    time_solve(even(family, size), rounds=3 if size <= 300 else 1)


@pytest.mark.parametrize("vertices", [4, 8, 32, 128, 1024])
def test_vertices(time_solve, vertices):
    time_solve(generate("clustered", 200, gauge=f"regular:{vertices}"))


@pytest.mark.parametrize("eps", [1e-2, 1e-4, 1e-6, 1e-8])
def test_eps(time_solve, eps):
    time_solve(generate("clustered", 200), eps=eps)


@pytest.mark.parametrize("alpha", [0, 0.3, 0.6, 0.9, 1, 1.5])
def test_alpha(time_solve, alpha):
    time_solve(generate("clustered", 200, alpha=alpha))


@pytest.mark.parametrize("threads", [1, 2])
def test_threads(time_solve, threads):
    time_solve(generate("uniform", 500), threads=threads)


@pytest.mark.parametrize("rows", [100_000, 1_000_000])
def test_reading_flow_rows(benchmark, report, tmp_path, rows):
    random = np.random.default_rng(0)
    places = (f"P{m},{x},{y}\n" for m, (x, y) in enumerate(random.random((5000, 2)).tolist()))
    flows = (f"P{m},P{n},{v / 8}\n" for m, n, v in random.integers(5000, size=(rows, 3)).tolist())
    (tmp_path / "places").write_text("id,x,y\n" + "".join(places))
    (tmp_path / "flows").write_text("origin,destination,amount\n" + "".join(flows))
    benchmark.pedantic(read, (tmp_path / "places",), {"flows": tmp_path / "flows", "alpha": 0.5})
    report(f"{benchmark.stats['median']:.2f} s")
