"""How long Numba has spent compiling, which no time limit counts."""

import gc
import time
from typing import Any

from fastfds.base.importing import import_lock, imported


class CompileClock:
    def __init__(self) -> None:
        self._listening = self._was_collecting = False
        self._depth = 0
        self._state: tuple[float, float | None] = (0.0, None)  # total, and running since

    @property
    def is_running(self) -> bool:
        return self._state[1] is not None

    def seconds(self) -> float:
        total, since = self._state
        return total if since is None else total + time.perf_counter() - since

    def listen(self) -> None:
        """Start to follow Numba's events. This imports Numba."""
        with import_lock:
            if not self._listening:
                jit = imported("fastfds_kernels.compiler.jit")
                jit.listen_to_compiler(self._on_start, self._on_end)
                self._listening = True

    def _on_start(self, _: Any) -> None:
        self._depth += 1
        if self._depth == 1:
            self._state = (self.seconds(), time.perf_counter())
            # The compiler's many small objects keep the collector busy for an eighth of the time.
            self._was_collecting = gc.isenabled()
            gc.disable()

    def _on_end(self, _: Any) -> None:
        self._depth = max(self._depth - 1, 0)
        if self._depth == 0:
            self._state = (self.seconds(), None)
            if self._was_collecting:
                gc.enable()


compile_clock = CompileClock()
