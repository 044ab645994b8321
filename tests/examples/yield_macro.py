from xladdin.templates.books.yield_macro import TEMPLATE

NOMINAL, MACRO, REAL = (TEMPLATE.defaults()[name].rows for name in ("Nominal", "Macro", "Real"))

EXAMPLES = {
    "YIELD_CAIRNS": (NOMINAL[:4],),
    "YIELD_COMPONENTS": (NOMINAL[:20],),
    "YIELD_MODEL": (NOMINAL, MACRO),
    "YIELD_VAR": (NOMINAL, MACRO, None, "lags=1"),
    "YIELD_FORECAST": (NOMINAL, "implied 10Y", MACRO, REAL, "steps=4"),
    "YIELD_BACKTEST": (NOMINAL, None, None, "window=96"),
    "YIELD_FISHER": ("annual", 0.04, [[0.01, 0.02]]),
}
