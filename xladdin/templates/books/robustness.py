"""G2++ and a guarantee on three market dates, calibrated freely and toward the date before."""

from collections.abc import Mapping

from xladdin.cells.contracts import read_contract
from xladdin.cells.curves import clean_curve
from xladdin.cells.vols import clean_vols
from xladdin.templates import samples, styles
from xladdin.templates.calibration_page import G2_FIELDS, default_options, options_block
from xladdin.templates.charts import Axis, Series, scatter_chart
from xladdin.templates.checks import Check, checks_table, looked_up
from xladdin.templates.contract_pages import contract_page, mortality_page
from xladdin.templates.economy_pages import first_error
from xladdin.templates.layout import Book, Field, Page, Region
from xladdin.templates.template import Input, Template, sample_table

_DAYS = {24: "A.1", 26: "A.6", 28: "3.1"}  # of June 2019, and the table of Ibrahim (2020) that has the vols
_DATES = (1, 2, 3)
_PAIRS = ((1, 2), (1, 3), (2, 3))
_WAYS = {"Free": "Each date on its own", "Regularised": "Each date regularised toward the one before"}
_LONGEST_TERM = 40  # years that the table of deviations has room for
_VALUE, _ERROR, _STATUS = 4, 5, 6  # the study's columns, from 1
_MEASURES = (
    *("guarantee_value", "fees", "surrender_charges", "net_liability"),
    *("guarantee_change", "net_liability_change", "short_rate_deviation", "fund_deviation"),
)


def _studied(way: str, measure: str, position: int, column: int = _VALUE) -> str:
    """A formula for the measure on a date or a pair of dates. With three dates there are three of each."""
    return f"INDEX({way}Study,{2 + 3 * _MEASURES.index(measure) + position},{column})"


def _model(way: str, date: int) -> str:
    return f"{way}Model_{date}"


_STATUSES = (looked_up(_model(way, date), "status") for way in _WAYS for date in _DATES)
_FIT_COSTS = (
    f"{looked_up(_model('Regularised', d), 'rmse_price')}-{looked_up(_model('Free', d), 'rmse_price')}"
    for d in _DATES[1:]
)
_CHECKS = (
    Check("Calibrations that did not converge", "0+" + "+".join(f'(LEFT({s},LEN("not"))="not")' for s in _STATUSES), 0),
    Check(
        "Valuations with a warning",
        "0+" + "+".join(f'NOT(EXACT({_studied(way, "fees", k, _STATUS)},"ok"))' for way in _WAYS for k in range(3)),
        0,
    ),
    Check(
        "Short rate deviation, date 3 against 2",
        "/".join(_studied(way, "short_rate_deviation", 2) for way in reversed(_WAYS)),
        0.5,
        "regularised over free",
        "0%",
    ),
    Check(
        "Price error that regularising adds", f"MAX({','.join(_FIT_COSTS)})", 0.004, "on the worst date", styles.PERCENT
    ),
    Check(
        "Largest change of the net liability",
        f"MAX({','.join(f'''ABS({_studied('Regularised', 'net_liability_change', k)})''' for k in range(3))})"
        f"/{looked_up('Contract', 'premium')}",
        0.005,
        "of the premium",
        "0.000%",
    ),
)


def _defaults() -> dict[str, Input]:
    inputs = {}
    for date, (day, table) in enumerate(_DAYS.items(), 1):
        inputs[f"Curve_{date}"] = Input(sample_table(f"cad-2019-06-{day}-curve.csv"), f"CAD, {day} June 2019")
        source = f"CAD, {day} June 2019, at the money. Source: Ibrahim (2020), table {table}."
        inputs[f"Vols_{date}"] = Input(sample_table(f"cad-2019-06-{day}-vols.csv"), source)
    return inputs | {
        "CalibrationOptions": Input(default_options()),
        "Contract": Input(samples.contract(), "After Ibrahim (2020), section 4.3. It is sold anew on each date."),
        "Mortality": samples.makeham_mortality(),
    }


_RECONSTRUCTED = (
    "The sample curves are reconstructed: fitted so that the parameters of Ibrahim (2020) give its model vols."
)


def _build(book: Book, inputs: Mapping[str, Input]) -> None:
    about = "Blue cells on cream are inputs; all else is a formula. Every date is simulated on the same random numbers."
    summary = Page(book, "Summary", "Robustness across market dates", about, (40, 14, 14, 14, 14, 14, 14, 30))
    _market_pages(book, inputs)
    _calibration_pages(book, inputs["CalibrationOptions"])
    contract_page(book, inputs["Contract"])
    mortality_page(book, inputs["Mortality"])
    _study_page(book)
    contract = read_contract(inputs["Contract"].rows)
    _summary(summary, inputs, _deviations_page(book, max(contract.steps, _LONGEST_TERM * contract.periods_per_year)))


def _market_pages(book: Book, inputs: Mapping[str, Input]) -> None:
    page = Page(book, "Curves", "Discount curves", _RECONSTRUCTED, (12, 23, 2) * len(_DATES))
    tables = []
    for date in _DATES:
        curve, column = inputs[f"Curve_{date}"], 3 * date - 2
        page.section(3, column, f"Date {date}: {curve.source}")
        tables.append(
            page.input_table(4, column, clean_curve(curve.rows), f"Curve_{date}", (styles.GENERAL, styles.RATE))
        )
    page.freeze_under(4)
    book.define("Curves", Region(page.name, 4, 1, max(table.height for table in tables), 3 * len(_DATES) - 1))
    book.define("Curve", tables[-1])
    about = "Option expiries down, swap tenors across; a blank is not quoted."
    page, row = Page(book, "Vols", "Swaption volatilities", about, [26] + [10] * 12), 3
    for date in _DATES:
        rows = clean_vols(inputs[f"Vols_{date}"].rows)
        page.section(row, 1, f"Date {date}: {inputs[f'Vols_{date}'].source}")
        table = page.input_table(row + 1, 1, rows, f"Vols_{date}", [styles.GENERAL] + [styles.PERCENT] * len(rows[0]))
        row = table.end + 1
    book.define("Vols", table)
    page.native.fit_to_pages(1, 1)


def _calibration_pages(book: Book, options: Input) -> None:
    about = "To bound a parameter, insert a row above loss: a1_min, 0.01."
    page = Page(book, "Options", "Calibration and simulation options", about, (18, 24, 62))
    block = options_block(page, options.rows)
    # The regularised fits take the same rows, and this one under them.
    note = "the error charged for moving a parameter by its own size; regularised fits only"
    page.input_block(
        block.end, 1, [["prior_weight", 0.05]], "PriorWeight", {"prior_weight": Field(styles.GENERAL, note)}
    )
    book.define("RegularisedOptions", block._replace(height=block.height + 1))
    page.section(block.end + 2, 1, "Simulation")
    fields = {"paths": Field(styles.COUNT, "antithetic pairs count as two"), "seed": Field(styles.GENERAL, "")}
    page.input_block(block.end + 3, 1, [["paths", 20_000], ["seed", 1]], "SimulationOptions", fields)
    page, row = Page(book, "Models", "G2++ on each date", "", (16, 22, 2) * len(_DATES) + (32,)), 2
    wrapped = styles.OUTPUT | {"text_wrap": True}
    looks = [[book.format(styles.LABEL), book.format(wrapped, field.number_format)] for field in G2_FIELDS.values()]
    for way, title in _WAYS.items():
        page.section(row, 1, title)
        for date in _DATES:
            pulled = way == "Regularised" and date > 1
            rest = f"RegularisedOptions,{_model(way, date - 1)}" if pulled else "CalibrationOptions"
            formula, column = f"=CALIBRATE_G2(Curve_{date},Vols_{date},{rest})", 3 * date - 2
            page.header(row + 2, column, (f"Date {date}", ""), left=(0,))
            model = page.spill(row + 3, column, formula, looks, _model(way, date))
        page.formula(row + 1, 1, first_error(*(_model(way, date) for date in _DATES)), style=styles.ALERT)
        for i, field in enumerate(G2_FIELDS.values(), model.row):
            page.put(i, 1 + 3 * len(_DATES), field.note, styles.UNIT)
        book.define(f"{way}Models", Region(page.name, model.row, 1, model.height, 3 * len(_DATES) - 1))
        row = model.end + 1
    book.define("Model", model)
    page.native.fit_to_pages(1, 1)


def _study_page(book: Book) -> None:
    about = (
        "Values are in the premium's currency. Deviations are decimals: of the rate, and of a fund that starts at 1."
    )
    page = Page(book, "Study", "The study", about, (22, 7, 9, 12, 16, 10, 3) * len(_WAYS))
    for k, (way, title) in enumerate(_WAYS.items()):
        column = 1 + 7 * k
        page.section(2, column, title)
        formula = f"=ROBUSTNESS_STUDY(Curves,{way}Models,Contract,Mortality,SimulationOptions)"
        formats = [styles.GENERAL] * 3 + [styles.PRICE] * 2 + [styles.GENERAL]
        page.explain(3, column, page.output_table(4, column, formula, 3 * len(_MEASURES), formats, f"{way}Study"))


def _deviations_page(book: Book, steps: int) -> list[Region]:
    about = "Root mean square differences between two dates' paths, at each period's end."
    page = Page(book, "Deviations", "Deviations over time", about, (8, *[12] * 6, 3) * len(_WAYS))
    paths, seed = (looked_up("SimulationOptions", label) for label in ("paths", "seed"))
    options, tables = f'"result=by-time; paths="&{paths}&"; seed="&{seed}', []
    for k, (way, title) in enumerate(_WAYS.items()):
        column = 1 + 8 * k
        page.section(2, column, title)
        formula = f"=ROBUSTNESS_STUDY(Curves,{way}Models,Contract,Mortality,{options})"
        tables.append(page.output_table(4, column, formula, steps, [styles.YEARS] + ["0.000%"] * 6, f"{way}Deviations"))
        page.explain(3, column, tables[-1])
    page.freeze_under(4)
    return tables


def _summary(page: Page, inputs: Mapping[str, Input], deviations: list[Region]) -> None:
    dates = "; ".join(f"{date} is {inputs[f'Curve_{date}'].source}" for date in _DATES)
    page.put(2, 1, f"Date {dates}.", styles.NOTE)
    page.put(3, 1, _RECONSTRUCTED, styles.NOTE)
    meaning = "Free: each date is fitted on its own. Regularised: it is also drawn toward the date before."
    page.put(4, 1, meaning, styles.NOTE)
    by_date, by_pair = [f"date {date}" for date in _DATES], [f"{second} against {first}" for first, second in _PAIRS]
    currency, row = "in the premium's currency", 5
    for headings, lines in (
        (by_date, (
            ("Price error of the fit", "rmse_price", styles.PERCENT, "root mean square"),
            ("Guarantee", "guarantee_value", styles.AMOUNT, currency),
            ("Net liability", "net_liability", styles.AMOUNT, currency),
        )),
        (by_pair, (
            ("Deviation of the short rate", "short_rate_deviation", "0.000%", "root mean square over the term"),
            ("Deviation of the fund", "fund_deviation", styles.PERCENT, "of the amount invested"),
            ("Change of the guarantee", "guarantee_change", styles.AMOUNT, currency),
        )),
    ):  # fmt: skip
        page.header(row, 1, ["Measure", *(f"{way},\n{heading}" for way in _WAYS for heading in headings)], (0,), 2)
        for title, measure, number_format, unit in lines:
            row += 1
            page.put(row, 1, title, styles.LABEL)
            for column, (way, k) in enumerate(((way, k) for way in _WAYS for k in range(3)), 2):
                value = _studied(way, measure, k) if measure in _MEASURES else looked_up(_model(way, k + 1), measure)
                page.formula(row, column, f"={value}", number_format)
            page.put(row, 8, unit, styles.UNIT)
        row += 2
    page.book.define("Results", Region(page.name, 5, 1, row - 6, 7))
    causes = [_model(way, date) for way in _WAYS for date in _DATES] + [f"{way}Study" for way in _WAYS]
    page.formula(row - 1, 1, first_error(*causes), style=styles.ALERT)
    at = checks_table(page, row, _CHECKS).end + 2
    page.put(at - 2, 1, f"Mortality: {inputs['Mortality'].source}", styles.NOTE)
    for column, title, last_pair, unit in ((1, "short rate", 3, "0.0%"), (5, "fund", 6, "0%")):
        curves = [
            Series(way, table.body(0), table.body(last_pair)) for way, table in zip(_WAYS, deviations, strict=True)
        ]
        axes = (Axis("Years", "0"), Axis("Root mean square", unit))
        scatter_chart(page, (at, column), f"Deviation of the {title}, date 3 against 2", curves, *axes)
    page.native.fit_to_pages(1, 1)


TEMPLATE = Template("robustness", "Robustness across market dates", _defaults, _build)
