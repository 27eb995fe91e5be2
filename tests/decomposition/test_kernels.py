"""The vector instructions, and the cache of compiled kernels."""

import numpy as np
import pytest
from numba import njit

from wcmdp_backends.decomposition import announcing
from wcmdp_backends.decomposition.kernels import keeping
from wcmdp_backends.decomposition.kernels.compiling import kernel
from wcmdp_backends.decomposition.kernels.lanes import (
    LANES,
    fraction,
    gather,
    gather_rows,
    if_positive,
    larger,
    load,
    scatter,
    smaller,
    store,
)
from wcmdp_dsl.errors import warnings_to
from wcmdp_dsl.formulations import decomposed


def every_instruction(block, numbers, places):
    gather_rows(block, numbers, places, 1)
    first, second = load(block, 2), gather(numbers, places, 7)
    store(block, 0, if_positive(first - second, larger(first, 0.5) / second, smaller(first, second) + 1.0))
    scatter(numbers, places, fraction(4.0 * first))


def double(number):
    return 2 * number


@pytest.fixture
def cache_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(keeping, "_folder", lambda: tmp_path)
    return tmp_path


def announcements():
    """Those of a kernel that is new to this process."""
    heard = []
    with announcing(heard.append):
        assert kernel(double)(2) == 4
    return heard


def test_each_instruction_does_what_its_numpy_form_does():
    outcomes = []
    for run in (every_instruction, njit(every_instruction)):
        random = np.random.default_rng(0)
        block, numbers = np.zeros((6, LANES)), random.normal(size=100)
        run(block, numbers, random.permutation(90)[:LANES])
        outcomes.append(np.append(block, numbers))
    np.testing.assert_array_equal(*outcomes)


def test_compiling_is_announced_and_then_not_needed(cache_folder):
    assert (announcements(), announcements()) == ([cache_folder], [])


def test_a_damaged_cache_is_made_again(cache_folder):
    announcements()
    for file in cache_folder.iterdir():
        file.write_bytes(file.read_bytes()[:40])
    assert (announcements(), announcements()) == ([cache_folder], [])


def test_kernels_run_where_nothing_can_be_kept(monkeypatch):
    monkeypatch.setattr(keeping, "_folder", lambda: None)
    assert announcements() == [None]


def test_the_user_is_told_once(cache_folder):
    notes = []
    with warnings_to(notes.append), decomposed._in_users_terms(None, None):
        kernel(double)(2)
        kernel(double)(2.0)
    (note,) = notes
    assert note.render().startswith("note: decomposition is compiling its kernels")
    assert str(cache_folder) in note.render()
