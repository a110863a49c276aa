"""The machine and the versions that a stored figure was measured with."""

import os
import platform
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from fastfds import __version__


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def machine() -> dict[str, str | int]:
    processor = platform.processor()
    with suppress(OSError, IndexError):  # on Linux, `platform` gives no name
        processor = Path("/proc/cpuinfo").read_text().split("model name\t: ")[1].split("\n")[0]
    system = f"{platform.system()} {platform.machine()}"
    return {"system": system, "processor": processor, "cores": available_cores()}


def versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in ("numba", "numpy", "scipy")}
    return {"fastfds": __version__, "python": platform.python_version(), **libraries}
