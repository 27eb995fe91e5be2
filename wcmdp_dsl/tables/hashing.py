"""Grouping, finding and ordering a million texts by sorting integers, far quicker than sorting text.

Every answer is verified, so two texts with one hash cost time and never a wrong result.
"""

import numpy as np
from numpy.typing import NDArray

from wcmdp_dsl.model import IntArray, StrArray
from wcmdp_dsl.tables.characters import Codes, as_characters


def group_rows(characters: Codes) -> tuple[IntArray, IntArray]:
    """One example of each distinct row of `characters`, and which of the examples each row equals."""
    distinct, groups = np.unique(_hashes(characters), return_inverse=True)
    examples = np.empty(len(distinct), dtype=np.int64)
    examples[groups] = np.arange(len(groups))
    if len(examples) < len(groups) and (characters.take(examples[groups], axis=0) != characters).any():
        _, examples, groups = np.unique(characters, axis=0, return_index=True, return_inverse=True)
    return examples, groups.ravel()


def group_texts(texts: StrArray) -> tuple[StrArray, IntArray]:
    """The distinct texts, in no useful order, and which of them each text is."""
    examples, groups = group_rows(as_characters(texts))
    return texts[examples], groups


def look_up(texts: StrArray, known: StrArray) -> IntArray:
    """Where each of `texts` is in `known`, or -1."""
    if len(texts) == len(known) and (texts == known).all():
        return np.arange(len(texts))
    _, groups = group_texts(np.concatenate([known, texts]))
    places = np.full(len(groups), -1)
    places[groups[: len(known)][::-1]] = np.arange(len(known))[::-1]
    return places[groups[len(known) :]]


def first_repeat(texts: StrArray) -> IntArray:
    """Every position of the first text that occurs more than once. Empty if all differ."""
    hashes = np.sort(_hashes(as_characters(texts)))
    if (hashes[1:] != hashes[:-1]).all():
        return np.empty(0, dtype=np.int64)
    _, groups = group_texts(texts)
    repeated = np.bincount(groups)[groups] > 1
    return np.flatnonzero(repeated & (groups == groups[repeated.argmax()]))


def natural_order(texts: StrArray, groups: IntArray) -> IntArray:
    """The order by `groups`, then by length, then by text, which puts `cab-9` before `cab-10`."""
    characters = as_characters(texts)
    narrow = characters.astype(">u1" if characters.max(initial=0) < 256 else ">u4")
    words = np.zeros((len(texts), -(-narrow.shape[1] * narrow.itemsize // 8)), dtype=">u8")
    words.view(narrow.dtype)[:, : narrow.shape[1]] = narrow
    return np.lexsort((*words.T[::-1].astype(np.uint64), np.strings.str_len(texts), groups))


def _hashes(characters: Codes) -> NDArray[np.uint64]:
    weights = np.cumprod(np.full(characters.shape[1], 0x9E3779B97F4A7C15, dtype=np.uint64))
    return np.einsum("rk,k->r", characters, weights).astype(np.uint64, copy=False)
