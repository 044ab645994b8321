from tests.support.markets import block, column

MARKET = block(loading=0.15, reinsurer_loading=0.25)
TREATY = block(MARKET, threshold=3.268, retention_below=1, retention_above=0.7596)

EXAMPLES = {
    "RUIN_PROBABILITY": (column([0, 4]), TREATY),
    "RUIN_TREATY": (4.0, MARKET),
    "RUIN_CAPITAL": (0.005, TREATY),
}
