"""Scrambled Sobol points on a Brownian bridge.

Pair i of a run is point i // SCRAMBLINGS of scrambling i % SCRAMBLINGS, so every block holds a few points of each. The
Sobol coordinates set the bridge's coarsest levels, which carry nearly all of a path's variance. Pseudo-random draws
fill in the rest, where Sobol points do no better.
"""

import math
import threading
from collections import deque
from functools import lru_cache
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from engine.numerics.arrays import Floats, Indices
from engine.numerics.compiled import kernel
from engine.numerics.random import BLOCK_PAIRS, normal_block

SCRAMBLINGS = 32
_Words: TypeAlias = NDArray[np.uint32]
_BITS = 32
_COORDINATES = np.arange(48)
_FOR_EQUITY = _COORDINATES % 4 == 1  # kept for it even where there is none, so that the rates do not depend on that
# Older SciPy gives wrong points to a thread that arrives while another is still loading the table.
_LOADING = threading.Lock()


def sobol_block(seed: int, block: int, steps: int, dimensions: int, equity: bool = False) -> Floats:
    """As `normal_block`: each path's draws are independent normals. Another number of steps gives other paths."""
    from scipy.special import ndtri

    draws = normal_block(seed, block, steps, dimensions, equity)
    coordinates = _COORDINATES[equity == _FOR_EQUITY][: steps * dimensions]
    count = BLOCK_PAIRS // SCRAMBLINGS
    directions = _directions(((block + 1) * count - 1).bit_length())
    uniforms = _points(directions, _keys(seed), coordinates, block * count)
    ndtri(uniforms, out=draws.reshape(-1, BLOCK_PAIRS)[: len(coordinates)])
    return _bridged(draws, _bisections(steps))


@lru_cache(maxsize=32)
def _directions(count: int) -> _Words:
    """Each coordinate's first direction numbers. In SciPy's order, number k is point 2^(k+1) - 1."""
    from scipy.stats import qmc

    with _LOADING:
        sequence = qmc.Sobol(len(_COORDINATES), scramble=False)
    sequence.random(1)
    points = []
    for k in range(count):
        sequence.fast_forward(2**k - 1)
        points.append(sequence.random(1)[0])
    return np.array(np.ldexp(points, _BITS), np.uint32)


@lru_cache(maxsize=32)
def _keys(seed: int) -> _Words:
    """Three random words for each coordinate of each scrambling."""
    generator = np.random.PCG64(np.random.SeedSequence(seed, spawn_key=(0, 2)))
    keys: _Words = (generator.random_raw((len(_COORDINATES), 3, SCRAMBLINGS)) >> 32).astype(np.uint32)
    return keys


@lru_cache(maxsize=32)
def _bisections(steps: int) -> Indices:
    """Rows of (left, middle, right), the widest first."""
    rows, waiting = [], deque([(0, steps)])
    while waiting:
        left, right = waiting.popleft()
        if right - left > 1:
            middle = (left + right) // 2
            rows.append((left, middle, right))
            waiting += ((left, middle), (middle, right))
    return np.array(rows, np.int64).reshape(-1, 3)


@kernel
def _points(directions: _Words, keys: _Words, coordinates: Indices, first: int) -> Floats:
    uniforms = np.empty((len(coordinates), BLOCK_PAIRS))
    for row, coordinate in enumerate(coordinates):
        key = keys[coordinate]
        for n in range(BLOCK_PAIRS // SCRAMBLINGS):
            point = np.uint32(0)
            for k in range(len(directions)):
                if (first + n) >> k & 1:
                    point = np.uint32(point ^ directions[k, coordinate])
            digits = _reversed(point)
            for r in range(SCRAMBLINGS):
                # In each operation a bit is flipped by the lower ones alone, which are the point's leading digits:
                # a nested scrambling, which keeps the strata. Adding a random word makes every point uniform.
                x = np.uint32(np.uint32(digits ^ np.uint32(digits * np.uint32(0x9E3779B6))) + key[0, r])
                x = np.uint32(x * np.uint32(key[1, r] | 1))
                x = np.uint32(x ^ np.uint32(x * np.uint32(key[2, r] << 1)))
                x = np.uint32(x ^ np.uint32(x * np.uint32(0x6A09E666)))
                uniforms[row, n * SCRAMBLINGS + r] = (_reversed(x) + 0.5) * 2.0**-_BITS
    return uniforms


@kernel
def _reversed(x: np.uint32) -> np.uint32:
    x = np.uint32((x >> 1) & 0x55555555 | (x & 0x55555555) << 1)
    x = np.uint32((x >> 2) & 0x33333333 | (x & 0x33333333) << 2)
    x = np.uint32((x >> 4) & 0x0F0F0F0F | (x & 0x0F0F0F0F) << 4)
    x = np.uint32((x >> 8) & 0x00FF00FF | (x & 0x00FF00FF) << 8)
    return np.uint32(x >> 16 | x << 16)


@kernel
def _bridged(draws: Floats, bisections: Indices) -> Floats:
    """The increments of walks whose end is set by the first draws, whose middle by the second, and so on."""
    steps, dimensions, pairs = draws.shape
    width = dimensions * pairs
    normals, sums = draws.reshape(steps, width), np.empty((steps, width))
    # sums[left] holds the walk's rise over the interval that starts there, which each bisection shares out.
    for p in range(width):
        sums[0, p] = math.sqrt(steps) * normals[0, p]
    for level in range(len(bisections)):
        left, middle, right = bisections[level, 0], bisections[level, 1], bisections[level, 2]
        share = (middle - left) / (right - left)
        deviation = math.sqrt(share * (right - middle))
        first, second, normal = sums[left], sums[middle], normals[level + 1]
        for p in range(width):
            rise = share * first[p] + deviation * normal[p]
            second[p] = first[p] - rise
            first[p] = rise
    return sums.reshape(steps, dimensions, pairs)
