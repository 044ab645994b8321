import pytest
from scipy.stats import t

from tests.support.markets import FLAT, G2
from tests.support.tables import columns
from xladdin.udfs import SCENARIO_TEST


@pytest.mark.parametrize(("sequence", "samples"), [("random", 512), ("sobol", 32)])
def test_the_limits_are_students_for_the_number_of_independent_samples(sequence, samples):
    table = columns(SCENARIO_TEST(FLAT, G2, f"paths=1024; years=3; periods_per_year=1; sequence={sequence}"))
    negligible = 1e-6 * table["Time"] * table["Market"]
    reach = (table["Upper limit"] - table["Market"] - negligible) / table["Standard error"]
    # Deflated prices are skewed to the right, which widens the lower limits alone.
    assert reach.min() == pytest.approx(t.isf(0.01 / (2 * len(reach)), samples - 1), rel=1e-5)
