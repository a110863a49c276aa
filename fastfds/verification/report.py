"""What `verify` returns."""

from typing import NamedTuple


class Check(NamedTuple):
    name: str
    passed: bool | None
    """None where it was not checked."""
    detail: str


class Verification(NamedTuple):
    """True if no check failed. Printed, it says what was and was not checked."""

    checks: tuple[Check, ...]

    @property
    def ok(self) -> bool:
        return all(check.passed is not False for check in self.checks)

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        words = {True: "passed", False: "FAILED", None: "not checked"}
        return "\n".join(f"{words[c.passed]:12} {c.name}: {c.detail}" for c in self.checks)
