"""The discount curve."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from engine.errors import DECIMAL_RATES, InputError
from engine.numerics.arrays import Floats
from engine.numerics.compiled import inlined, kernel

MAX_YEARS = 300.0
MAX_NODES = 100_000
LOWEST_RATE, HIGHEST_RATE = -0.1, 0.5

# Makes a curve from rising maturities and their continuous zero rates.
Interpolation: TypeAlias = Callable[[Floats, Floats], "Curve"]


@dataclass(frozen=True, eq=False)
class Curve:
    """-ln P(0, t) as a piecewise polynomial.

    Row i of `pieces` holds the coefficients of (t - starts[i])^0 to ^4, and the last piece has no end.

    >>> round(float(Curve.from_zero_rates([1, 10], [0.03, 0.03]).discount(5)), 6)
    0.860708
    """

    starts: Floats
    pieces: Floats
    last_node: float

    @classmethod
    def from_zero_rates(cls, maturities: ArrayLike, rates: ArrayLike) -> "Curve":
        """A natural cubic spline through continuous zero rates, given in any order."""
        times, zeros = sorted_nodes(maturities, plausible_rates(rates))
        return spline_curve(times, zeros)

    def log_discount(self, times: ArrayLike) -> Floats:
        years = np.asarray(times, float)
        return _log_discounts(self.starts, self.pieces, years.flatten()).reshape(years.shape)

    def discount(self, times: ArrayLike) -> Floats:
        """P(0, t) for t in years."""
        return np.exp(self.log_discount(times))

    def instantaneous_forward(self, times: ArrayLike) -> Floats:
        """f(0, t). Where it jumps, this is the value just after t."""
        return self._expanded_at(np.asarray(times, float))[..., 1]

    def zero_rate(self, times: ArrayLike) -> Floats:
        """Continuous. At time 0 it is its limit, the short rate."""
        years = np.asarray(times, float)
        later = years > 1e-12
        return np.where(later, -self.log_discount(years) / np.where(later, years, 1.0), self.pieces[0, 1])

    def forward_rate(self, starts: Floats, lengths: Floats) -> Floats:
        """Continuous, from each start for each length. Over no time it is the instantaneous forward."""
        lasting = lengths > 1e-7
        growth = self.log_discount(starts) - self.log_discount(starts + lengths)
        return np.where(lasting, growth / np.where(lasting, lengths, 1.0), self.instantaneous_forward(starts))

    def shifted(self, sizes: ArrayLike, keys: ArrayLike = 0.0) -> "Curve":
        """With `sizes` added to the continuous zero rates at rising `keys`, linearly between them and flat outside.

        One size is a parallel shift.
        """
        times, moves = np.atleast_1d(np.asarray(keys, float)), np.atleast_1d(np.asarray(sizes, float))
        starts = np.union1d(self.starts, times)
        levels = np.interp(starts, times, moves)
        slopes = np.concatenate([[0], np.diff(moves) / np.diff(times), [0]])[np.searchsorted(times, starts, "right")]
        pieces = self._expanded_at(starts)
        pieces[:, :3] += np.column_stack([levels * starts, levels + slopes * starts, slopes])
        return Curve(starts, pieces, self.last_node)

    def key_rate_shifted(self, keys: ArrayLike, key: float, size: float) -> "Curve":
        """Shifted by `size` at one key, falling to 0 at its neighbours (Ho, 1992). All keys add up to parallel."""
        times = np.unique(np.asarray(keys, float))
        return self.shifted(size * (times == nearest_node(times, key, "key", "keys")), times)

    def _expanded_at(self, times: Floats) -> Floats:
        """The coefficients of the piece that holds each time, in powers of the distance from that time."""
        index = np.maximum(np.searchsorted(self.starts, times, "right") - 1, 0)
        coefficients, x = np.array(self.pieces[index]), times - self.starts[index]
        for lowest in range(4):
            for power in range(3, lowest - 1, -1):
                coefficients[..., power] += x * coefficients[..., power + 1]
        return coefficients


def nearest_node(nodes: Floats, time: float, item: str, what: str) -> float:
    """The node that `time` means. One that came from a date may be some days off its whole year."""
    nearest = float(nodes[np.argmin(np.abs(nodes - time))])
    if not abs(nearest - time) <= min(0.02 * time, 0.02 + 0.001 * time) + 1e-9:
        raise InputError(f"{time:g} years is not among the {what}; the nearest is {nearest:g}.", item=item)
    return nearest


def plausible_rates(rates: ArrayLike) -> Floats:
    values = np.asarray(rates, float)
    for i in np.flatnonzero(~((values >= LOWEST_RATE) & (values <= HIGHEST_RATE))):
        rate = float(values[i])
        cause = f"{rate:g} would be a rate of {rate * 100:g}%, outside {LOWEST_RATE:.0%} to {HIGHEST_RATE:.0%}."
        raise InputError(f"{cause} {DECIMAL_RATES}", item=int(i))
    return values


def sorted_nodes(maturities: ArrayLike, values: Floats) -> tuple[Floats, Floats]:
    """Nodes in order of maturity, each maturity once and at least one after time 0."""
    times = np.asarray(maturities, float)
    if len(times) > MAX_NODES:
        raise InputError(f"a curve may have {MAX_NODES:,} maturities at most, and this one has {len(times):,}.")
    for i in np.flatnonzero(~((times >= 0) & (times <= MAX_YEARS))):
        raise InputError(f"a maturity of {times[i]:g} years is outside 0 to {MAX_YEARS:g}.", item=int(i))
    if not (times > 0).any():
        raise InputError("a curve needs at least one maturity after time 0.")
    order = np.argsort(times, kind="stable")
    for i in order[1:][np.diff(times[order]) < 1e-9]:
        raise InputError(f"duplicate maturity: {times[i]:g} years appears twice. Keep one of the two.", item=int(i))
    return times[order], values[order]


def _second_derivatives(lengths: Floats, chords: Floats) -> Floats:
    """Of a natural spline, at its nodes. Importing scipy.interpolate would delay the first formula by a fifth."""
    from scipy.linalg import solve_banded

    if len(lengths) == 1:
        return np.zeros(2)
    bands = np.array([lengths[:-1], 2 * (lengths[:-1] + lengths[1:]), lengths[1:]])
    return np.pad(solve_banded((1, 1), bands, 6 * np.diff(chords), check_finite=False), 1)


def spline_curve(times: Floats, zeros: Floats) -> Curve:
    """The spline between the nodes, a flat zero rate before them and a flat instantaneous forward after them."""
    # z(t) on each interval, lowest power first; the first row is the flat start.
    cubics = np.zeros((len(times), 5))
    cubics[0, 0] = zeros[0]
    end_slope = 0.0
    if len(times) > 1:
        lengths = np.diff(times)
        chords = np.diff(zeros) / lengths
        bends = _second_derivatives(lengths, chords)
        slopes = chords - lengths * (2 * bends[:-1] + bends[1:]) / 6
        cubics[1:, :4] = np.column_stack([zeros[:-1], slopes, bends[:-1] / 2, np.diff(bends) / (6 * lengths)])
        end_slope = float(chords[-1] + lengths[-1] * bends[-2] / 6)
    starts = np.concatenate([[0.0], times])
    pieces = starts[:-1, None] * cubics + np.roll(cubics, 1, axis=1)  # t z(t), where t = start + (t - start)
    tail = [zeros[-1] * times[-1], zeros[-1] + end_slope * times[-1], 0, 0, 0]
    return Curve(starts, np.vstack([pieces, tail]), float(times[-1]))


@inlined
def log_discount_at(starts: Floats, pieces: Floats, time: float) -> float:
    i, end = 0, len(starts)
    while end - i > 1:
        middle = (i + end) // 2
        i, end = (middle, end) if starts[middle] <= time else (i, middle)
    x = time - starts[i]
    return -float(pieces[i, 0] + x * (pieces[i, 1] + x * (pieces[i, 2] + x * (pieces[i, 3] + x * pieces[i, 4]))))


@kernel
def _log_discounts(starts: Floats, pieces: Floats, times: Floats) -> Floats:
    logs = np.empty(len(times))
    for i in range(len(times)):
        logs[i] = log_discount_at(starts, pieces, times[i])
    return logs
