import warnings
from typing import NamedTuple

import numpy as np
import pytest
from scipy import sparse

import fastfds


class Read(NamedTuple):
    problem: fastfds.HubProblem
    said: str
    """All warnings, one a line."""

    @property
    def flows(self):
        return sparse.csr_array(self.problem.flows).toarray().tolist()

    @property
    def places(self):
        return self.problem.coordinates.tolist()


def listening(function, *arguments, **options):
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always", fastfds.InputWarning)
        problem = function(*arguments, **options)
    return Read(problem, "\n".join(str(warning.message) for warning in said))


@pytest.fixture
def read(tmp_path):
    """Read places and flows that are given as text or bytes."""

    def read(places, flows=None, **options):
        for name, content in (("places", places), ("flows", flows or "")):
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        given = {"flows": tmp_path / "flows", "alpha": 0.5} if flows else {}
        return listening(fastfds.read, tmp_path / "places", **given | options)

    return read


TREES = "id,x,y\nelm,0,0\noak,1,2\nash,10,1\n"
POINTS = [[0, 0], [1, 2], [10, 1]]
FLOWS = np.array([[0, 30, 4], [0, 0, 2], [6, 0, 0]]).tolist()
