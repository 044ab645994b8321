"""A fit, as a table with a row per quote."""

import numpy as np

from engine.calibration.fit import Fit
from xladdin.cells.result_tables import NONE, headed
from xladdin.cells.values import Rows


def fit_table(fit: Fit) -> Rows:
    market, swaptions = fit.market, fit.market.swaptions
    # A price that has underflowed, or that no Black vol reaches, implies no vol. Text cannot pass for one.
    no_vol = ~np.isfinite(fit.vols) | ((fit.time_values == 0) & (swaptions.strikes != swaptions.swaps.rates))
    no_price, none = np.isnan(fit.time_values), np.array(NONE, object)
    columns = {
        "Expiry": swaptions.swaps.expiries,
        "Tenor": swaptions.swaps.tenors,
        "Strike": swaptions.strikes,
        "Market vol": market.vols,
        "Model vol": np.where(no_vol, none, fit.vols),
        "Vol error": np.where(no_vol, none, fit.vol_errors),
        "Market price": market.prices,
        "Model price": np.where(no_price, none, fit.prices),
        "Price error": np.where(no_price, none, fit.price_errors),
        "Normal vol error (bp)": np.where(no_price, none, fit.normal_vol_errors_bp),
    }
    return headed(columns)
