"""How often validation fails sound scenarios, and how small a fault it sees: `python -m benchmarks.false_alarms`."""

from collections.abc import Iterator

import numpy as np
from scipy.special import stdtrit

from engine.numerics.monte_carlo import Sampling
from engine.scenarios.checks import SIGNIFICANCE
from engine.scenarios.validation import Plan, Validation, validate
from tests.support.faults import Faulty
from tests.support.market_models import LMM
from tests.support.markets import CAD_CURVE, G2, block
from xladdin.cells.curves import read_curve
from xladdin.cells.models import read_model

MODELS = {
    "G2++": G2,
    "LMM": LMM,
    "G1++, a = 0, σ = 60 bp": block(model="G1++", a1=0, sigma1=0.006),
    "G1++, a = 0, σ = 100 bp": block(model="G1++", a1=0, sigma1=0.01),
}
_RUNS = ((1_000, 1_000), (10_000, 200), (50_000, 50))  # paths and seeds
_FAULTS = (("drift", 1e-6), ("drift", 2e-6), ("drift", -2e-6), ("drift", 1e-5), ("scale", 1.01), ("scale", 0.98))


def validations(model: list[list[object]], paths: int, seeds: int, **fault: float) -> Iterator[Validation]:
    """The report's default tests, without quotes: 60 deflators, 180 bonds and 16 swaptions."""
    curve, faulty = read_curve(CAD_CURVE), Faulty(read_model(model).model, **fault)
    for seed in range(seeds):
        plan = Plan(np.arange(61.0), np.array([1.0, 10.0, 30.0]), Sampling(paths, seed, 1), SIGNIFICANCE, 0.0)
        yield validate(curve, faulty, None, plan)


def _student_fails(validation: Validation) -> bool:
    """The usual test, with the same allowance for the number of tests."""
    limit = -stdtrit(validation.plan.sampling.paths // 2 - 1, SIGNIFICANCE / 2 / len(validation.failed))
    groups = (validation.martingale.checks, validation.swaption_checks)
    return any((abs(checks.measured - checks.expected) > limit * checks.standard_errors).any() for checks in groups)


def _outcome(validation: Validation) -> tuple[bool, bool, bool]:
    failed = bool(validation.failed.any())
    return failed, not failed and bool(validation.martingale.checks.inconclusive.any()), _student_fails(validation)


def main() -> None:
    print("| Model | Paths | Seeds | Fail | Inconclusive | Student's limits fail |")
    for name, model in MODELS.items():
        for paths, seeds in _RUNS[:1] if name == "LMM" else _RUNS:
            counts = np.sum([_outcome(validation) for validation in validations(model, paths, seeds)], axis=0)
            print(f"| {name} | {paths:,} | {seeds:,} | {' | '.join(map(str, counts))} |", flush=True)
    print("\n| Fault in G2++ | Seen in 20 seeds at 50,000 paths |")
    for kind, size in _FAULTS:
        seen = sum(validation.failed.any() for validation in validations(G2, 50_000, 20, **{kind: size}))
        print(f"| {kind} {size:g} | {seen} |", flush=True)


if __name__ == "__main__":
    main()
