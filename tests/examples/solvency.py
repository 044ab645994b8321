# Artzner and Eisele (2010), examples 2.1 to 2.3.
SCENARIOS = [
    ["Probability", "Obligation", "Cash", "S1", "S2"],
    [0.005, 60, 1, 0, 300],
    [0.245, 1000 / 49, 1, 1000 / 49, 900 / 49],
    [0.25, 40, 1, 40, 38],
    [0.5, 0, 1, 1, 0],
]
ASSETS = [["Asset", "Price", "Units"], ["Cash", 1, 0], ["S1", 15.5, 1], ["S2", 15.5, 0]]

EXAMPLES = {
    "SOLVENCY_CAPITAL": (SCENARIOS, ASSETS),
    "SOLVENCY_PORTFOLIO": (SCENARIOS, ASSETS, "level=0.9"),
    "SOLVENCY_ARBITRAGE": (SCENARIOS, ASSETS, "measure=quantile"),
}
