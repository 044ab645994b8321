"""QuantLib set up so that its year fractions are ours: whole months under SimpleDayCounter, no calendar."""

import QuantLib as ql

from xladdin.udfs import CURVE_DISCOUNT

TODAY = ql.Date(15, 1, 2020)
DAYS, CALENDAR = ql.SimpleDayCounter(), ql.NullCalendar()
ql.Settings.instance().evaluationDate = TODAY


def term_structure(curve, years=62):
    """Our curve's discount factors, every quarter."""
    quarters = range(4 * years + 1)
    dates = [TODAY + ql.Period(3 * k, ql.Months) for k in quarters]
    return ql.YieldTermStructureHandle(
        ql.DiscountCurve(dates, CURVE_DISCOUNT(curve, [k / 4 for k in quarters])[0], DAYS)
    )


def g2_parameters(model):
    """In QuantLib's order."""
    return [dict(model)[label] for label in ("a1", "sigma1", "a2", "sigma2", "rho12")]


def _index(handle, frequency):
    period = ql.Period(12 // frequency, ql.Months)
    return ql.IborIndex("index", period, 0, ql.CADCurrency(), CALENDAR, ql.Unadjusted, False, DAYS, handle)


def swap(handle, expiry, tenor, frequency=1, strike=None):
    start, index = TODAY + ql.Period(expiry, ql.Years), _index(handle, frequency)
    dates = ql.MakeSchedule(start, start + ql.Period(tenor, ql.Years), index.tenor(), calendar=CALENDAR)
    rate = swap(handle, expiry, tenor, frequency, 0.0).fairRate() if strike is None else strike
    payer = ql.VanillaSwap(ql.Swap.Payer, 1.0, dates, rate, DAYS, dates, index, 0.0, DAYS)
    payer.setPricingEngine(ql.DiscountingSwapEngine(handle))
    return payer


def swaption(handle, engine, expiry, tenor, frequency=1, strike=None):
    exercise = ql.EuropeanExercise(TODAY + ql.Period(expiry, ql.Years))
    option = ql.Swaption(swap(handle, expiry, tenor, frequency, strike), exercise)
    option.setPricingEngine(engine)
    return option


def black_helpers(handle, engine, vols, frequency):
    """Calibration helpers on relative price errors, from a matrix of Black vols labelled in whole years."""
    index, helpers = _index(handle, frequency), []
    for expiry, *quotes in vols[1:]:
        for tenor, vol in zip(vols[0][1:], quotes, strict=True):
            quote = ql.QuoteHandle(ql.SimpleQuote(float(vol)))
            helpers.append(
                ql.SwaptionHelper(ql.Period(expiry), ql.Period(tenor), quote, index, index.tenor(), DAYS, DAYS, handle)
            )
            helpers[-1].setPricingEngine(engine)
    return helpers
