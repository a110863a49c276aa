"""Exit statuses, and text that cannot act on a terminal."""

import sys

CHECK_FAILED = 1
BAD_INPUT = 2
INTERRUPTED = 130


def printable(text: str) -> str:
    """Spell out control characters, so that a name cannot move the cursor or start a line."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def note(message: str) -> None:
    print(f"fastfds: {printable(message)}", file=sys.stderr, flush=True)
