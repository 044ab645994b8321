"""Normal draws that belong to a block of paths, so that no result depends on who computes the block."""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from engine.numerics.arrays import Floats
from engine.numerics.compiled import inlined, kernel
from engine.numerics.elementary import cos_sin, log

BLOCK_PAIRS = 128
BLOCK_PATHS = 2 * BLOCK_PAIRS

_Wide: TypeAlias = tuple[np.uint64, np.uint64]  # 128 bits: the high word and the low
# PCG64 steps by state × multiplier + increment. A row of steps is one of the same form.
_MULTIPLIER = 0x2360ED051FC65DA44385DF649FCCF645
_ROW_MULTIPLIER = pow(_MULTIPLIER, BLOCK_PAIRS, 2**128)
_ROW_SUM = sum(pow(_MULTIPLIER, k, 2**128) for k in range(BLOCK_PAIRS))


def normal_block(seed: int, block: int, steps: int, dimensions: int, equity: bool = False) -> Floats:
    """Independent normals, shaped (steps, dimensions, BLOCK_PAIRS). More steps extend the same paths.

    `equity` draws come from a stream of their own, so that adding an index leaves the rates' paths as they were.
    NumPy promises a stable stream for its bit generators but not for its normal sampler, so the transform is ours.
    """
    seeded = np.random.PCG64(np.random.SeedSequence(seed, spawn_key=(block, 1) if equity else (block,))).state["state"]
    state, increment = seeded["state"], seeded["inc"]
    numbers = (state, _MULTIPLIER, increment, _ROW_MULTIPLIER, increment * _ROW_SUM % 2**128)
    words = np.array([(number >> 64, number % 2**64, number % 2**64 >> 32) for number in numbers], np.uint64)
    return _normals(words, steps * dimensions).reshape(steps, dimensions, BLOCK_PAIRS)


@kernel
def _normals(words: NDArray[np.uint64], rows: int) -> Floats:
    """Box and Muller's transform of PCG64's stream, which is NumPy's to the bit.

    Each column leaps a whole row ahead at a time. That vectorises, where NumPy must make one number after another.
    """
    normals, half = np.empty((rows, BLOCK_PAIRS)), BLOCK_PAIRS // 2
    highs, lows, uniforms = np.empty(BLOCK_PAIRS, np.uint64), np.empty(BLOCK_PAIRS, np.uint64), np.empty(BLOCK_PAIRS)
    state = (words[0, 0], words[0, 1])
    for j in range(BLOCK_PAIRS):
        state = _multiply_add(state, (words[1, 0], words[1, 1]), words[1, 2], (words[2, 0], words[2, 1]))
        highs[j], lows[j] = state
    multiplier, middle, increment = (words[3, 0], words[3, 1]), words[3, 2], (words[4, 0], words[4, 1])
    for row in range(rows):
        for j in range(BLOCK_PAIRS):
            folded, turn = highs[j] ^ lows[j], highs[j] >> np.uint64(58)
            uniforms[j] = _uniform(folded >> turn | folded << ((np.uint64(64) - turn) & np.uint64(63)))
            highs[j], lows[j] = _multiply_add((highs[j], lows[j]), multiplier, middle, increment)
        for j in range(half):
            radius = math.sqrt(-2 * log(uniforms[j]))
            cosine, sine = cos_sin(2 * math.pi * uniforms[half + j])
            normals[row, j] = radius * cosine
            normals[row, half + j] = radius * sine
    return normals


@inlined
def _multiply_add(x: _Wide, y: _Wide, y_middle: np.uint64, z: _Wide) -> _Wide:
    """x y + z, modulo 2^128. `y_middle` is bits 32 to 63 of y.

    If it saw where those came from, the compiler would use a wide multiplication, which has no vector form.
    """
    width, mask = np.uint64(32), np.uint64(0xFFFFFFFF)
    x1, x0, y1, y0 = x[1] >> width, x[1] & mask, y_middle & mask, y[1] & mask
    middle = x1 * y0 + (x0 * y0 >> width)
    carried = x1 * y1 + (middle >> width) + (x0 * y1 + (middle & mask) >> width)
    product = x[1] * y[1]
    low = product + z[1]
    overflow = (product & z[1] | (product | z[1]) & ~low) >> np.uint64(63)  # a comparison would not vectorise
    return x[0] * y[1] + x[1] * y[0] + carried + z[0] + overflow, low


@inlined
def _uniform(bits: np.uint64) -> float:
    """The top 52 bits as the middle of one of 2^52 equal parts of (0, 1)."""
    one_to_two = np.uint64((bits >> np.uint64(12)) | np.uint64(0x3FF << 52)).view(np.float64)
    return float(one_to_two) - (1 - 2.0**-53)
