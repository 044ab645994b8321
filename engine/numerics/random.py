"""Normal draws that belong to a block of paths, so that no result depends on who computes the block."""

import math

import numpy as np
from numpy.typing import NDArray

from engine.numerics.arrays import Floats
from engine.numerics.compiled import kernel
from engine.numerics.elementary import cos_sin, log

BLOCK_PAIRS = 128
BLOCK_PATHS = 2 * BLOCK_PAIRS


def normal_block(seed: int, block: int, steps: int, dimensions: int, equity: bool = False) -> Floats:
    """Independent normals, shaped (steps, dimensions, BLOCK_PAIRS). More steps extend the same paths.

    `equity` draws come from a stream of their own, so that adding an index leaves the rates' paths as they were.
    NumPy promises a stable stream for its bit generators but not for its normal sampler, so the transform is ours.
    """
    generator = np.random.PCG64(np.random.SeedSequence(seed, spawn_key=(block, 1) if equity else (block,)))
    bits = generator.random_raw((steps * dimensions, BLOCK_PAIRS))
    return _box_muller(bits).reshape(steps, dimensions, BLOCK_PAIRS)


@kernel
def _box_muller(bits: NDArray[np.uint64]) -> Floats:
    normals = np.empty(bits.shape)
    half = BLOCK_PAIRS // 2
    for row in range(len(bits)):
        for j in range(half):
            radius = math.sqrt(-2 * log(_uniform(bits[row, j])))
            cosine, sine = cos_sin(2 * math.pi * _uniform(bits[row, half + j]))
            normals[row, j] = radius * cosine
            normals[row, half + j] = radius * sine
    return normals


@kernel
def _uniform(bits: np.uint64) -> float:
    """The top 52 bits as the middle of one of 2^52 equal parts of (0, 1)."""
    one_to_two = np.uint64((bits >> np.uint64(12)) | np.uint64(0x3FF << 52)).view(np.float64)
    return float(one_to_two) - (1 - 2.0**-53)
