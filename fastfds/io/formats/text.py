"""Turn a file's bytes into text with plain line ends."""

import codecs

from fastfds.base.errors import InputError, quoted, warn

_MARKS = (  # UTF-32 first: its mark starts like that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def decode(content: bytes, encoding: str | None = None) -> str:
    """``encoding`` is for files that are not Unicode. A file's own marks come first."""
    marked = _marked_encoding(content)
    try:
        text = content.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        if marked:
            raise InputError(
                f"line {line} is not {marked.upper()}, as the start of the file is"
            ) from None
        lenient = content.decode(errors="replace")
        good = len(lenient) - len(lenient.encode("ascii", "ignore")) - lenient.count("\ufffd")
        if encoding is None and good > 2 * lenient.count("\ufffd"):
            raise InputError(f"line {line} is not UTF-8, as most of the file is") from None
        text = _from_code_page(content, encoding, line)
    if "\0" in text:
        raise InputError("it is not a text file")
    # DOS ends a text file with Ctrl-Z.
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _from_code_page(content: bytes, encoding: str | None, line: int) -> str:
    try:
        text = content.decode(encoding or "cp1252")
    except LookupError:
        raise InputError(f"unknown encoding {quoted(encoding)}") from None
    except UnicodeError:
        raise InputError(
            f"line {line} is neither UTF-8 nor {encoding or 'Windows-1252'}; give --encoding"
        ) from None
    if encoding is None and "\0" not in text:  # numbers are the same in every code page
        warn(f"line {line} is not UTF-8, so names are read as Windows-1252; else give --encoding")
    return text


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Digits and Latin letters in UTF-16 have a zero in every other byte.
    even, odd = content[0:400:2], content[1:400:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * zeros.count(0) > len(zeros) and 4 * others.count(0) < len(others):
            return encoding
    return None


def decode_start(content: bytes) -> str:
    """Enough of a long file to tell its format, whatever its encoding."""
    text = content[:10_000].decode(_marked_encoding(content) or "utf-8", errors="replace")
    return text.lstrip("\ufeff").replace("\r", "\n")
