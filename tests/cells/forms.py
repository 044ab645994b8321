"""Clean tables, and seeded ways to write them as people do."""

import csv
import datetime as dt
import io
from decimal import Decimal

import xlsxwriter

MONTHS = [3, 6, 12, 18, 24, 60, 120, 360]
RATES = ["-0.00125", "-0.0005", "0.0011", "0.00425", "0.0085", "0.01875", "0.025", "0.02125"]
EXPIRIES, TENORS = [6, 12, 60, 120], [12, 24, 120]
VOLS = {(e, t): f"0.00{55 + 7 * i + 3 * j}5" for i, e in enumerate(EXPIRIES) for j, t in enumerate(TENORS)}
GAP = (60, 24)
DEATHS = {age: f"{0.004 * 1.1 ** (age - 60):.5f}" for age in range(58, 66)}
TODAY = dt.date(2024, 12, 31)
UNITS = {"": 0, "%": 2, "bp": 4, "‰": 3}


def untidy(random, text):
    text = random.choice([str, str, str.upper, str.lower, str.title])(text)
    return random.choice(["{}", "{}", " {}", "{} ", "{}\xa0"]).format(text.replace(" ", random.choice(" \xa0")))


def time(random, months):
    years, rest = divmod(months, 12)
    labels = [f"{months}M", f"{months} months", f"{years}Y{rest}M" if rest else f"{years} yr", f"{months / 12:g}Y"]
    return random.choice([months / 12, f"{months / 12:g}", untidy(random, random.choice(labels))])


def value(random, decimal, unit=""):
    """Bare, in the heading's unit; or as text with a unit of its own."""
    own = random.choice(["", "", "%", "bp"])
    digits = f"{Decimal(decimal).scaleb(UNITS[own or unit]).normalize():f}"
    if not own and random.random() < 0.5:
        return float(digits)
    return untidy(random, digits.replace("-", random.choice("-−")) + random.choice(["", " "]) + own)


def headed(random, names, unit):
    return untidy(
        random, random.choice(names) + (random.choice([" ({})", " in {}", " [{}]"]).format(unit) * bool(unit))
    )


def scattered(random, header, body, settings=(), may_turn=False, titles=("Market data", "As at 31 December 2024")):
    """In any order of rows and columns, among remarks, blanks, titles and notes."""
    rows = [list(header), *map(list, random.sample(body, len(body)))]
    if random.random() < 0.4:
        rows = [[*row, random.choice([None, "checked", "see memo"]) if i else "Comment"] for i, row in enumerate(rows)]
    if random.random() < 0.3:
        rows = [[*row, None] for row in rows]
    order = random.sample(range(len(rows[0])), len(rows[0]))
    rows = [[row[j] for j in order] for row in rows]
    if random.random() < 0.3:
        rows.insert(random.randrange(1, len(rows)), [None] * len(rows[0]))
    if may_turn and random.random() < 0.3:
        rows = list(map(list, zip(*rows, strict=True)))
    above = [[title] for title in titles[: random.randrange(3)]] + list(settings) + [[]] * random.randrange(2)
    below = random.choice([[], [[]] * 5, [[], ["Source: our broker"]]])
    margin = [None] * random.randrange(3)
    rows = [margin + list(row) for row in (*[[]] * random.randrange(3), *above, *rows, *below)]
    width = max(map(len, rows)) + random.randrange(3)
    return [row + [None] * (width - len(row)) for row in rows]


def curve(random):
    """The clean table, and the same untidily."""
    unit, is_dated = random.choice(["", "", "%", "bp"]), random.random() < 0.3
    settings = random.choice([[], [["interpolation", "log-linear"]]])
    times, cells = [months / 12 for months in MONTHS], [time(random, months) for months in MONTHS]
    name, stated = random.choice(["Maturity", "Term", "Tenor", "Time (years)"]), []
    if is_dated:
        days = [TODAY + dt.timedelta(30 * months) for months in MONTHS]
        spelling = random.choice(
            ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y", "%B %d, %Y", "%Y%m%d", ""]
        )
        written = (lambda day: day.strftime(spelling)) if spelling else lambda day: (day - dt.date(1899, 12, 30)).days
        times, cells = [30 * months / 365 for months in MONTHS], list(map(written, days))
        name, stated = random.choice(["Maturity", "Maturity date", "Date"]), [["Valuation date", written(TODAY)]]
    clean, *names = random.choice(
        [
            ["Zero rate (annual)", "Spot rate (annual)", "Annually compounded zero rate", "zero_rate_annual"],
            ["Zero rate (continuous)", "Continuous zero-coupon yield"],
            ["Par rate (semiannual)", "Swap rate (semi-annual)"],
        ]
    )
    header = [untidy(random, name), headed(random, [clean, *names], unit)]
    body = [[cell, value(random, rate, unit)] for cell, rate in zip(cells, RATES, strict=True)]
    plain = [*settings, ["Maturity", clean], *map(list, zip(times, map(float, RATES), strict=True))]
    return plain, scattered(random, header, body, settings + stated, may_turn=True)


def vols(random):
    unit = random.choice(["", "bp", "%"])
    heading = headed(random, ["Normal vol", "Normal volatility", "Bachelier vol", "ATM normal vols"], unit)
    plain = [["Normal vol", *(t / 12 for t in TENORS)]]
    plain += [[e / 12, *(None if (e, t) == GAP else float(VOLS[e, t]) for t in TENORS)] for e in EXPIRIES]

    def quote(*point):
        return (
            random.choice([None, "n/a", "-", "#N/A", "N/A", "–"]) if point == GAP else value(random, VOLS[point], unit)
        )

    if random.random() < 0.5:
        body = [[time(random, e), *(quote(e, t) for t in TENORS)] for e in EXPIRIES]
        return plain, scattered(random, [heading, *(time(random, t) for t in TENORS)], body)
    expiry, tenor = (
        random.choice(["Expiry", "Option expiry", "Option term"]),
        random.choice(["Tenor", "Swap tenor", "Term"]),
    )
    header = [untidy(random, expiry), untidy(random, tenor), heading, untidy(random, "Strike offset (bp)")]
    body = [[time(random, e), time(random, t), quote(e, t), random.choice([0, "0", "ATM"])] for e, t in VOLS]
    return plain, scattered(random, header, body)


def mortality(random):
    unit, names = random.choice([("", ["qx", "q(x)", "Mortality rate"]), ("‰", ["qx per mille", "1000 qx", "qx (‰)"])])
    header = [untidy(random, random.choice(["Age", "x", "Attained age"])), untidy(random, random.choice(names))]
    body = [[random.choice([age, str(age)]), value(random, rate, unit)] for age, rate in DEATHS.items()]
    plain = [["Age", "qx"], *([age, float(rate)] for age, rate in DEATHS.items())]
    return plain, scattered(random, header, body, may_turn=True)


def as_text(random, rows):
    separator = random.choice(",;\t|")
    mark = "," if separator != "," and random.random() < 0.5 else "."

    def field(cell):
        text = "" if cell is None else str(cell)
        return text.replace(".", mark) if text.count(".") == 1 else text

    out, quoting = io.StringIO(), random.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    writer = csv.writer(out, delimiter=separator, lineterminator=random.choice(["\n", "\r\n", "\r"]), quoting=quoting)
    writer.writerows([map(field, row) for row in rows])
    encoding = random.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
    return (out.getvalue().replace("−", "-") if encoding == "cp1252" else out.getvalue()).encode(encoding)


def as_workbook(sheets, names=()):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True, "strings_to_formulas": False}) as workbook:
        for name, rows in sheets.items():
            sheet = workbook.add_worksheet(name)
            for i, row in enumerate(rows):
                sheet.write_row(i, 0, row)
        for name, reference in names:
            workbook.define_name(name, reference)
    return buffer.getvalue()
