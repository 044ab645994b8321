import importlib
import math
import sys

import numpy as np
import pytest
from scipy import stats

from engine.numerics import compiled, elementary
from engine.numerics.monte_carlo import Sampling, estimate_means
from engine.numerics.random import normal_block

POINTS = np.random.default_rng(0).uniform(-1, 1, 2000)


def test_elementary_functions_match_the_math_library():
    for x, y in zip(POINTS, POINTS[::-1], strict=True):
        assert elementary.exp(700 * x) == pytest.approx(math.exp(700 * x), rel=1e-15, abs=0)
        for positive in (math.exp(600 * x), 1 + x / 2):
            assert elementary.log(positive) == pytest.approx(math.log(positive), rel=1e-15, abs=0)
        assert elementary.cos_sin(1e6 * x) == pytest.approx((math.cos(1e6 * x), math.sin(1e6 * x)), rel=0, abs=1e-15)
        assert elementary.angle(x, y) == pytest.approx(math.atan2(y, x), rel=0, abs=1e-15)


def test_draws_are_independent_standard_normals():
    draws = np.concatenate([normal_block(1, block, 100, 3) for block in range(20)])
    assert stats.kstest(draws.ravel(), "norm").pvalue > 1e-4
    by_path = draws.reshape(-1, draws.shape[-1])
    correlations = np.corrcoef(by_path.T) - np.eye(by_path.shape[1])
    assert np.abs(correlations).max() < 5.5 / math.sqrt(len(by_path))


def test_more_steps_extend_the_same_paths():
    assert (normal_block(7, 3, 40, 3)[:10] == normal_block(7, 3, 10, 3)).all()


def test_the_standard_error_treats_an_antithetic_pair_as_one_sample():
    def outcomes(shocks):
        both = np.concatenate([shocks[0, 0], -shocks[0, 0]])
        return np.array([both, both**2])

    odd, even = estimate_means(outcomes, 1, 1, Sampling(paths=20_002))
    assert (odd.value, odd.standard_error) == (0, 0)
    assert even.standard_error == pytest.approx(math.sqrt(2 / 10_001), rel=0.08)
    assert abs(even.value - 1) < 4 * even.standard_error


def test_a_cached_kernel_is_recompiled_when_a_kernel_that_it_calls_changes(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    head = "from engine.numerics.compiled import kernel\n"
    (tmp_path / "outer.py").write_text(f"{head}from inner import g\n@kernel\ndef f(x): return g(x)")
    for factor in (2, 3):
        (tmp_path / "inner.py").write_text(f"{head}@kernel\ndef g(x): return {factor} * x")
        compiled._fingerprint.cache_clear()
        assert importlib.import_module("outer").f(1) == factor
        del sys.modules["outer"], sys.modules["inner"]
    assert list(tmp_path.glob("__pycache__/outer.*.nbc"))
