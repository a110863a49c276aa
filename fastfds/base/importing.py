"""The lock under which fastfds imports whatever it has put off.

Python locks each module on its own. Two threads that enter Numba or SciPy by different modules take
those locks in opposite orders. Python then lets one go on with a half-run module, and the error
that follows can leave LLVM's lock held for ever.
"""

import threading
from importlib import import_module
from types import ModuleType

import_lock = threading.RLock()


def imported(module: str) -> ModuleType:
    with import_lock:
        return import_module(module)
