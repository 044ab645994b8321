import numpy as np
import pytest

from engine import InputError
from tests.support.market_models import LMM
from tests.support.markets import CAD_CURVE, FLAT, G2, G3, SVLMM, block, column, flat
from xladdin.udfs import BOND_OPTION_PRICE, CAP_PRICE, CMS_RATE, SWAPTION_PRICE, SWAPTION_VOL

EXPIRIES, TENORS = column([0.25, 1, 5, "18M", 20]), [[0.75, 2, 10]]


def with_errors(function, *arguments, options):
    return (
        np.array(function(*arguments, f"method=monte-carlo; {options}; result={r}"))
        for r in ("value", "standard-error")
    )


@pytest.mark.parametrize("measure", ["risk-neutral", "terminal"])
@pytest.mark.parametrize(
    ("curve", "model", "strike", "kind", "frequency"),
    [
        (CAD_CURVE, G2, "ATM", "payer", 2),
        (flat(-0.005), block(G3, time1=0.6, scale1=1.4, time2=7, scale2=0.5), "ATM-30", "payer", 1),
        (FLAT, block(model="G1++", a1=0, sigma1=0.008), 0.033, "receiver", 4),
    ],
)
def test_simulated_prices_lie_within_their_errors_of_the_exact(curve, model, strike, kind, frequency, measure):
    swaptions = (curve, model, EXPIRIES, TENORS, strike, kind)
    prices, errors = with_errors(
        SWAPTION_PRICE, *swaptions, options=f"frequency={frequency}; measure={measure}; paths=20000"
    )
    exact = np.array(SWAPTION_PRICE(*swaptions, f"frequency={frequency}"))
    assert (abs(prices - exact) < 4 * errors).all() and (errors < 0.03 * exact).all()


@pytest.mark.parametrize("quote", ["black", pytest.param("normal", marks=pytest.mark.slow)])
def test_the_standard_error_of_a_vol_is_its_spread_over_seeds(quote):
    runs = [
        with_errors(SWAPTION_VOL, FLAT, G2, 2, 5, "ATM+50", options=f"quote={quote}; paths=1000; seed={s}")
        for s in range(100)
    ]
    vols, errors = np.array([list(run) for run in runs]).T
    assert vols.std() == pytest.approx(errors.mean(), rel=0.25)
    assert abs(vols.mean() - SWAPTION_VOL(FLAT, G2, 2, 5, "ATM+50", f"quote={quote}")) < 4 * errors.mean() / 10


def test_without_volatility_or_time_a_swaption_is_worth_its_swap():
    still, options = block(G2, sigma1=0, sigma2=0), "method=Monte Carlo; paths=4"
    for model, expiry in ((still, 5), (G2, 0)):
        swaptions = (FLAT, model, expiry, 10, [[0.02, "ATM", 0.04]], "payer")
        assert SWAPTION_PRICE(*swaptions, options) == SWAPTION_PRICE(*swaptions)
    assert SWAPTION_VOL(FLAT, still, 5, 10, [[0.02, "ATM"]], options) == [[0, 0]]


@pytest.mark.parametrize(
    ("function", "terms"),
    [(SWAPTION_PRICE, (30, 30, "ATM-100")), (SWAPTION_VOL, (60, 1, "ATM")), (BOND_OPTION_PRICE, (30, 60, "ATM"))],
)
def test_a_price_that_rests_on_paths_too_rare_to_draw_is_refused(function, terms):
    with pytest.raises(InputError, match="too skewed for 2,000 paths"):
        function(FLAT, block(model="G1++", a1=0, sigma1=0.02), *terms, options="method=monte-carlo; paths=2000")


@pytest.mark.parametrize("model", [LMM, SVLMM])
@pytest.mark.parametrize("function", [SWAPTION_PRICE, SWAPTION_VOL, CAP_PRICE, BOND_OPTION_PRICE, CMS_RATE])
def test_a_market_model_gives_no_price_between_its_fixing_dates(function, model):
    with pytest.raises(InputError, match="expires at 6M falls between"):
        function(FLAT, model, 0.5, 2, options="method=monte-carlo; paths=100")


def test_a_whole_year_expiry_has_the_same_price_alone_as_in_a_grid():
    options = "method=monte-carlo; paths=1000"
    grid = SWAPTION_PRICE(FLAT, G2, column([1, 5, 10]), [[2, 10]], None, None, options)
    assert SWAPTION_PRICE(FLAT, G2, 5, 2, None, None, options) == pytest.approx(grid[1][0], rel=1e-12)


@pytest.mark.parametrize(
    ("model", "strike", "options", "message"),
    [
        (block(model="Bachelier", vol=0.01), None, "method=monte-carlo", "Bachelier does not simulate"),
        (SVLMM, None, "method=monte-carlo; measure=terminal", "only Gn"),
        (G2, None, "paths=1000", "paths applies to"),
        (G2, None, "method=exact; result=standard-error", "result applies to"),
        (G2, None, "method=monte-karlo", 'Did you mean "monte-carlo"'),
        (G2, "ATM+900", "method=monte-carlo; paths=1000", "too few paths exercise"),
    ],
)
def test_bad_input_is_explained(model, strike, options, message):
    with pytest.raises(InputError, match=message):
        SWAPTION_VOL(FLAT, model, 1, 10, strike, options)
