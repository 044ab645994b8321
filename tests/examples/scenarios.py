from tests.support.markets import FLAT, G2
from tests.support.policies import EQUITY

EXAMPLES = {
    "SCENARIO_PATHS": (FLAT, G2, "equity", [[1, 2, 300]], "years=2", EQUITY),
    "SCENARIO_TEST": (FLAT, G2, "paths=200; years=2; periods_per_year=1"),
}
