import numpy as np
import pytest
from scipy.optimize import minimize

from engine import InputError
from tests.support.markets import CAD_CURVE, CAD_VOLS, G2, G3, block
from xladdin.udfs import CALIBRATE_G2, FIT_REPORT

LABELS = ("a1", "a2", "sigma1", "sigma2", "rho12")
FLOORS = (0.05, 0.05, 0.005, 0.005, 1)


def on_cad(options=None, prior=None):
    return dict(CALIBRATE_G2(CAD_CURVE, CAD_VOLS, options, prior))


def values(model):
    return np.array([dict(model)[label] for label in LABELS])


def vol_errors(x):
    model = block(G2, **dict(zip(LABELS, x, strict=True)))
    return np.array([row[5] for row in FIT_REPORT(CAD_CURVE, model, CAD_VOLS)[1:]])


@pytest.mark.parametrize("loss", ["squared", "absolute"])
def test_scipy_cannot_lower_the_documented_sum_of_error_and_distance(loss):
    sizes = np.maximum(np.abs(values(G2)), FLOORS)

    def total(moves):
        x = values(G2) + moves * sizes
        errors, turn = vol_errors(x), np.arcsin(0.9999 * x[4]) - np.arcsin(0.9999 * values(G2)[4])
        error = np.sqrt(np.mean(errors**2)) if loss == "squared" else np.mean(np.abs(errors))
        return error**2 + 0.02**2 * (moves[:4] @ moves[:4] + turn**2)

    moves = (values(on_cad(f"loss={loss}; prior_weight=0.02", G2)) - values(G2)) / sizes
    best = minimize(total, moves, method="Nelder-Mead", options={"maxfev": 300, "fatol": 0, "xatol": 0})
    assert total(moves) == pytest.approx(best.fun, rel=1e-5)


def test_the_weight_runs_from_the_free_fit_to_the_prior():
    assert on_cad("prior_weight=0", G2) == on_cad()
    assert values(on_cad("prior_weight=1000", G2)) == pytest.approx(values(G2), rel=1e-6)
    assert (on_cad()["prior_weight"], on_cad(None, G2)["prior_weight"]) == (0, 0.05)


def test_undetermined_parameters_are_those_with_wide_least_squares_errors():
    fit = on_cad()
    x, sizes = values(fit), np.maximum(np.abs(values(fit)), FLOORS)
    jacobian = np.array([vol_errors(x + bump) - vol_errors(x - bump) for bump in np.diag(1e-4 * sizes)]).T / 2e-4
    errors = np.sqrt(np.diag(np.linalg.inv(jacobian.T @ jacobian)) * np.mean(vol_errors(x) ** 2))
    assert fit["undetermined"] == ", ".join(np.array(LABELS)[errors > 0.25]) == "a2"
    assert on_cad("a2=0.5")["undetermined"] == "none"


def test_one_quote_determines_nothing_even_with_a_prior():
    assert on_cad("expiries=5; tenors=5", G2)["undetermined"] == ", ".join(LABELS)


def test_the_rows_that_saved_workbooks_name_keep_their_places():
    assert list(on_cad()).index("status") == 16


@pytest.mark.parametrize(
    ("options", "prior", "message"),
    [
        (None, G3, r"^prior: it is a G3\+\+ block"),
        (None, block(G2, a1=-1), r"^prior, row 2 \(a1\)"),
        ("prior_weight=0.1", None, "^options: prior_weight is given, but no prior"),
        ("prior_weight=-1", G2, "^options, prior_weight: "),
    ],
)
def test_a_prior_that_cannot_be_used_is_refused(options, prior, message):
    with pytest.raises(InputError, match=message):
        on_cad(options, prior)
