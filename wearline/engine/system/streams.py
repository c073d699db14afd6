"""Common random numbers that stay in step when two policies act differently.

A shared seed alone would not do: after the first difference each draw would serve another
purpose. Here the generator is set anew from a counter before each step of a component, so that
the n-th step of its k-th life has the same random numbers under every policy.
"""

import ctypes
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from wearline.engine.jit import kernel, kernel_on_views

Words = NDArray[np.uint64]

_STEP_BITS = np.uint64(2**24 - 1)  # a counter's low bits count steps, and the rest lives
_ONE = np.uint64(1)
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def open_streams(seed: Sequence[int], count: int) -> tuple[np.random.Generator, Words, Words]:
    """A generator, a view of its state that lasts as long as it does, and `count` counters."""
    sequence = np.random.SeedSequence(seed)
    bits = np.random.SFC64(sequence)
    words = np.ctypeslib.as_array((ctypes.c_uint64 * 4).from_address(bits.ctypes.state_address))
    if not np.array_equal(words, bits.state["state"]["state"]):
        raise RuntimeError("This version of NumPy lays out the state of SFC64 differently.")
    return np.random.Generator(bits), words, sequence.generate_state(count, np.uint64) & ~_STEP_BITS


@kernel_on_views
def rekey(words: Words, counter: np.uint64) -> np.uint64:
    """Fill the generator's state from `counter` by SplitMix64, and return the next counter."""
    word = counter * _GOLDEN
    for index in range(3):
        word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        word ^= word >> np.uint64(31)
        words[index] = word
        word += _GOLDEN
    words[3] = _ONE
    return counter + _ONE


@kernel
def next_life(counter: np.uint64) -> np.uint64:
    """The counter of the first step of the next life."""
    return (counter | _STEP_BITS) + _ONE
