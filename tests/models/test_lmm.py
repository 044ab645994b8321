import math
import pickle

import numpy as np
import pytest
import QuantLib as ql

from engine import InputError
from tests.support.market_models import LMM
from tests.support.markets import CAD_CURVE, FLAT, G2, SVLMM, block, column, flat
from tests.support.oracles import discounts
from tests.support.tables import column_lists
from xladdin.cells.curves import read_curve
from xladdin.cells.models import read_model
from xladdin.udfs import LMM_CORRELATION, LMM_SWAPTIONS, MARTINGALE_TEST, SWAPTION_PRICE, SWAPTION_VOL

TABULATED = [
    *block(model="LMM", a=0.1, b=0, c=0.3, d=0.15, period=0.5, term1=1, term2=5, expiry1=1, tenor1=2, sigma1=0.4),
    *[["loading(1,1)", 1], ["loading(1,2)", 0], ["loading(2, 1)", 0.6], ["Loading(2,2)", 0.8]],
]


def gamma(years, model=LMM):
    p = dict(model)
    turn = p["angle"] * (1 - math.exp(-p["angle_decay"] * years))
    return ((p["a"] + p["b"] * years) * math.exp(-p["c"] * years) + p["d"]) * np.array([math.cos(turn), math.sin(turn)])


@pytest.mark.parametrize("period", [1, 0.25])
def test_a_caplet_has_blacks_price_by_both_formulas_and_by_simulation(period):
    model, start, end = block(LMM, period=period, frequency=1 / period), *discounts(CAD_CURVE, [6, 6 + period])
    deviation = math.sqrt(period * sum(gamma(u) @ gamma(u) for u in np.arange(period, 6.01, period)))
    strikes, forward = (0.01, 0.02, 0.04), (start / end - 1) / period
    black = [ql.blackFormula(ql.Option.Call, k, forward, deviation, end * period, 0.01) for k in strikes]
    table = column_lists(LMM_SWAPTIONS(CAD_CURVE, model, 6, period, [strikes], None, "paths=10000"))
    assert table["Hull-White"] == pytest.approx(black, rel=1e-12) == table["Rebonato"]
    assert (np.abs(np.subtract(table["Simulated"], black)) < 4 * np.array(table["Standard error"])).all()


def test_both_formulas_are_the_textbook_sums():
    first, end, bonds = 4, 11, np.array(discounts(CAD_CURVE, range(12)))
    forwards = bonds[:-1] / bonds[1:] - 1

    def swap_rate(rates):
        later = np.cumprod(1 / (1 + rates[first:end]))
        return (1 - later[-1]) / later.sum()

    frozen = bonds[1:] / bonds[first + 1 :].sum()
    slopes = [swap_rate(forwards + 1e-20j * bump).imag * 1e20 for bump in np.eye(end)]
    for method, weights in (("rebonato", frozen), ("hull-white", slopes)):
        vectors = [
            sum(weights[j] * (forwards[j] + 0.01) * gamma(j - i) for j in range(first, end)) for i in range(first)
        ]
        expected = math.sqrt(np.square(vectors).sum() / first) / (swap_rate(forwards) + 0.01)
        options = f"method={method}; quote=black; shift=0.01"
        assert SWAPTION_VOL(CAD_CURVE, LMM, first, end - first, None, options) == pytest.approx(expected, rel=1e-10)


def test_the_price_is_the_dd_sv_lmms_when_its_variance_is_constant():
    shared = dict(LMM[1:])
    other = block(SVLMM, **shared, theta=1, epsilon=0, dynamics="lognormal")
    arguments = (column([1, 10]), [[2, 20]], "ATM+75")
    np.testing.assert_allclose(
        SWAPTION_PRICE(CAD_CURVE, LMM, *arguments), SWAPTION_PRICE(CAD_CURVE, other, *arguments), 1e-7
    )


def test_both_approximations_agree_with_simulation_to_ten_years_by_ten():
    table = column_lists(LMM_SWAPTIONS(CAD_CURVE, LMM, column([1, 5, 10]), [[2, 5, 10]], None, None, "paths=10000"))
    assert table["Hull-White"] == pytest.approx(table["Simulated"], rel=0.005)
    assert table["Rebonato"] == pytest.approx(table["Simulated"], rel=0.015)


def test_the_controls_cut_the_error_tenfold_and_leave_the_price_where_plain_scenarios_put_it():
    arguments = (CAD_CURVE, TABULATED, column([0.5, 5]), [[1.25, 10]], "ATM-30", "receiver")
    table = column_lists(LMM_SWAPTIONS(*arguments, "paths=20000; frequency=4"))
    plain = "method=monte-carlo; paths=20000; seed=2; frequency=4"
    prices, errors = (np.ravel(SWAPTION_PRICE(*arguments, plain + extra)) for extra in ("", "; result=standard-error"))
    assert (np.abs(table["Simulated"] - prices) < 4 * errors).all()
    assert (table["Standard error"] < errors / 10).all()


@pytest.mark.parametrize("control", ["frozen", "none"])
def test_the_confidence_interval_covers_the_exact_caplet_as_often_as_it_says(control):
    covered = 0
    for seed in range(60):
        options = f"paths=512; seed={seed}; confidence=80%; control={control}; threads=1"
        row = column_lists(LMM_SWAPTIONS(FLAT, LMM, 3, 1, None, None, options))
        covered += row["Lower"] < row["Hull-White"] < row["Upper"]
    assert 38 <= covered <= 56  # the binomial law's central 99.8%


def test_a_caplet_keeps_blacks_price_at_a_vol_that_no_control_can_follow():
    row = column_lists(LMM_SWAPTIONS(FLAT, block(model="LMM", a=0, b=0, c=0, d=1.5), 10, 1, None, None, "paths=4000"))
    black = ql.blackFormula(ql.Option.Call, math.expm1(0.03), math.expm1(0.03), 1.5 * math.sqrt(10), math.exp(-0.33))
    assert abs(row["Simulated"][0] - black) < 4 * row["Standard error"][0] < 0.1 * black


def test_a_remote_strike_is_flagged_and_an_expired_option_is_its_payoff():
    table = column_lists(LMM_SWAPTIONS(FLAT, LMM, column([0, 1]), 1, column([0.02, 0.3]), None, "paths=1000"))
    assert table["Status"] == ["ok", "few paths cross the strike"]
    assert table["Simulated"][0] == pytest.approx(1 - 1.02 * math.exp(-0.03))
    assert (table["Standard error"][0], table["Simulated normal vol"][0]) == (0, "none")


def test_scenarios_pass_the_martingale_test_and_survive_pickling():
    assert all(column_lists(MARTINGALE_TEST(CAD_CURVE, TABULATED, "years=20; paths=4000"))["Pass"])
    simulation = read_model(TABULATED).model.simulation(
        read_curve(CAD_CURVE), np.array([0, 0.3, 2]), np.array([0.0, 3])
    )
    shocks = np.ones((2, simulation.dimensions, 1))
    assert (pickle.loads(pickle.dumps(simulation)).paths(shocks).log_bonds == simulation.paths(shocks).log_bonds).all()


def test_a_piece_replaces_the_shape_only_within_its_swap_and_before_its_expiry():
    shape = [0.15 + 0.1 * math.exp(-0.3 * u) for u in (0.5, 1, 1.5, 2, 2.5, 3)]
    vols = SWAPTION_VOL(FLAT, TABULATED, [[0.5, 1, 2, 3]], 0.5, None, "quote=black; frequency=2")[0]
    expected = [shape[:1], [0.4, 0.4], [0.4, 0.4, *shape[:2]], shape]
    assert vols == pytest.approx([math.sqrt(np.mean(np.square(history))) for history in expected])


def test_terminal_correlation_is_that_of_simulated_forwards():
    simulation = read_model(LMM).model.simulation(read_curve(FLAT), np.array([0, 5.0]), np.arange(7.0))
    shocks = np.random.default_rng(1).standard_normal((1, simulation.dimensions, 20_000))
    forwards = np.expm1(-np.diff(simulation.paths(shocks).log_bonds[:, 1], axis=0))
    for of, sample in (("logs", np.log(forwards + 0.01)), ("rates", forwards)):
        table = LMM_CORRELATION(LMM, 5, f"years=6; of={of}")
        assert table[0][1:] == [f"{year}Y" for year in range(5, 11)]
        np.testing.assert_allclose([row[1:] for row in table[1:]], np.corrcoef(sample), atol=0.006)
    one, other = gamma(1), gamma(3)
    assert LMM_CORRELATION(LMM, 0)[1][3] == pytest.approx(one @ other / math.sqrt((one @ one) * (other @ other)))


@pytest.mark.parametrize(
    ("curve", "model", "expiry", "message"),
    [
        (FLAT, LMM, "18M", "fix every 1Y, and 18M x 5Y expires in between"),
        (flat(-0.02), LMM, 1, "shift must be above 1.98"),
        (FLAT, block(LMM, period=0.3), 1, r"row 9 \(period\).*1, 0.5 or 0.25"),
        (FLAT, block(LMM, d=20), 1, "A vol is a decimal"),
        (FLAT, block(LMM, sigma2=0.2), 1, "missing expiry1"),
        (FLAT, block(LMM, expiry1=1.5, tenor1=1, sigma1=0.2), 1, "multiple of the period"),
        (FLAT, block(TABULATED, angle=1), 1, "both angle and the loadings"),
        (FLAT, block(TABULATED, term2=0.5), 1, "each above the one before"),
        (FLAT, block(TABULATED, **{"loading(1,2)": 0.5}), 1, "add up to 1.25"),
        (FLAT, block(LMM, xyz=1), 1, r'unknown label "xyz".{0,200}$'),
        (FLAT, G2, 1, "G2.. block, but this function is for the LMM"),
    ],
)
def test_bad_input_is_explained(curve, model, expiry, message):
    with pytest.raises(InputError, match=message):
        LMM_SWAPTIONS(curve, model, expiry, 5)
