import resource

import numba
import pytest

from fastfds_kernels.compiler import jit


def doubled(number):
    return 2 * number


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(jit, "cache_directory", lambda: str(tmp_path))
    return tmp_path


def is_loaded(number=21):
    """Call the kernel as a new process would."""
    compiled = jit.kernel(doubled)
    assert repr(compiled(number)) == repr(2 * number)
    return bool(compiled.stats.cache_hits)


def files_in(cache):
    files = sorted(path for path in cache.rglob("*") if path.is_file())
    assert files
    return files


def flipped(content):
    at = content.find(b"\x7fELF") + 64  # in the machine code, where pickle notices nothing
    return content[:at] + bytes([content[at] ^ 1]) + content[at + 1 :]


@pytest.mark.parametrize(
    "damage",
    [lambda c: c[: len(c) // 2], lambda c: b"", lambda c: bytes(len(c)), flipped],
    ids=["truncated", "empty", "zeros", "one bit"],
)
def test_a_damaged_file_is_compiled_again_and_mended(cache, damage):
    assert not is_loaded()
    for file in files_in(cache):
        file.write_bytes(damage(file.read_bytes()))
        assert [is_loaded(), is_loaded()] == [False, True]


def test_each_signature_has_its_own_file(cache):
    assert [is_loaded(n) for n in (21, 0.5, 21, 0.5)] == [False, False, True, True]
    first, second = (file for file in files_in(cache) if file.suffix == ".nbc")
    second.write_bytes(first.read_bytes())
    assert sorted([is_loaded(21), is_loaded(0.5)]) == [False, True]


def test_a_file_that_can_be_neither_read_nor_replaced(cache):
    assert not is_loaded()
    for file in files_in(cache):
        file.unlink()
        file.mkdir()
    assert not is_loaded()


def test_a_full_disk_leaves_the_kernel_in_memory(cache):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, before[1]))
    try:
        loaded = is_loaded()
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert not loaded
    assert not any(path.is_file() for path in cache.rglob("*"))


def test_no_other_thread_could_see_numbas_cache_folder_change(cache, monkeypatch):
    before, seen, njit = numba.config.CACHE_DIR, [], numba.njit

    def watched(**options):
        seen.append(numba.config.CACHE_DIR)
        return njit(**options)

    monkeypatch.setattr(numba, "njit", watched)
    assert not is_loaded()
    assert seen == [before]
