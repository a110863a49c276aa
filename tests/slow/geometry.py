"""Gauges and regions, from the instance file's notation, by Qhull."""

from functools import cache

import numpy as np
from scipy.spatial import ConvexHull


def ball(spec):
    if spec == "l1":
        return np.array([[1.0, 0], [0, 1], [-1, 0], [0, -1]])
    if spec == "linf":
        return np.array([[1.0, 1], [-1, 1], [-1, -1], [1, -1]])
    if isinstance(spec, str):
        angles = np.linspace(0, 2 * np.pi, int(spec.split(":")[1]), endpoint=False)
        return np.column_stack([np.cos(angles), np.sin(angles)])
    points = np.array(spec["vertices"], float)
    return points[ConvexHull(points).vertices]


def facets(spec):
    """Rows u such that the gauge of v is the largest u · v."""
    return _facets_of(ball(spec).tobytes())


@cache
def _facets_of(vertices):
    planes = ConvexHull(np.frombuffer(vertices).reshape(-1, 2)).equations
    return planes[:, :2] / -planes[:, 2:]


def length(spec, vector):
    if spec == "euclidean":
        return float(np.hypot(*vector))
    return float((facets(spec) @ vector).max())


def halfplanes(spec):
    """Rows (a, b, c) for a·x + b·y ≤ c."""
    if spec is None:
        return np.zeros((0, 3))
    if "halfplanes" in spec:
        rows = np.array(spec["halfplanes"], float)
        return rows / np.hypot(rows[:, :1], rows[:, 1:2])
    points = np.array(spec["vertices"], float)
    if len(points) > 2:
        return ConvexHull(points).equations * [1, 1, -1]
    x, y = points[-1] - points[0] if len(points) == 2 else (1.0, 0.0)
    normals = np.array([[x, y], [-x, -y], [-y, x], [y, -x]]) / np.hypot(x, y)
    return np.column_stack([normals, (normals @ points.T).max(axis=1)])


def is_inside(spec, point, slack=1e-9):
    rows = halfplanes(spec)
    return bool((rows[:, :2] @ point <= rows[:, 2] + slack * (1 + np.abs(rows[:, 2]))).all())
