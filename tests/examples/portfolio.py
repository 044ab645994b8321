from tests.support.markets import FLAT, G2
from tests.support.policies import EQUITY, LIVES, VARIED, table

_BOOK = (FLAT, G2, table(VARIED[:2]), LIVES, "paths=200; key_rates=5Y", EQUITY)
EXAMPLES = dict.fromkeys(
    ("PORTFOLIO_CASH_FLOWS", "PORTFOLIO_REPORT", "PORTFOLIO_SENSITIVITIES", "PORTFOLIO_VALUE"), _BOOK
)
