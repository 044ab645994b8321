from dataclasses import replace

import numpy as np
import pytest

from engine import InputError
from engine.market.mortality import Improvement, LifeTable, SelectRates

ULTIMATE = LifeTable.from_rates(range(50, 56), [0.10, 0.11, 0.12, 0.13, 0.14, 0.15])
SELECT = replace(ULTIMATE, select=SelectRates(50, np.array([[0.01, 0.02], [0.03, 0.04]])))


def yearly_deaths(table, age, years, since_selection=0):
    return list(1 - table.period_survival(age, np.arange(years + 1.0), since_selection))


def test_a_select_life_goes_along_its_row_and_then_down_the_ultimate_rates():
    assert yearly_deaths(SELECT, 50, 4) == pytest.approx([0.01, 0.02, 0.12, 0.13])
    assert yearly_deaths(SELECT, 52, 3, since_selection=1) == pytest.approx([0.04, 0.13, 0.14])
    assert yearly_deaths(SELECT, 52, 2, since_selection=30) == pytest.approx([0.12, 0.13])


def test_the_force_is_constant_between_birthdays_and_anniversaries():
    survival = SELECT.period_survival(50.25, np.array([0, 0.5, 3.0]))
    assert list(survival) == pytest.approx([0.99**0.5, 0.99**0.5 * 0.98 * 0.88**0.75 * 0.87**0.25])


def test_improvement_runs_from_the_base_year_and_its_last_rates_go_on():
    rates = np.array([[0.5, 0.01, 0.02], [0.5, 0.03, 0.04], [0.5, 0.03, 0.04]])
    table = replace(ULTIMATE, improvement=Improvement(50, 2014, rates, base_year=2014, start_year=2015))
    expected = [0.10 * 0.99, 0.11 * 0.97 * 0.96, 0.12 * 0.97 * 0.96**2]
    assert yearly_deaths(table, 50, 3) == pytest.approx(expected)
    with pytest.raises(InputError, match="improvement scale has ages 50 to 52, but is needed at 53"):
        yearly_deaths(table, 50, 4)


def test_survivors_give_the_rates_that_made_them_and_none_close_the_table():
    table = LifeTable.from_survivors([62, 60, 61, 63, 64], [720, 1000, 900, 0, 0])
    assert yearly_deaths(table, 60, 6) == pytest.approx([0.1, 0.2, 1, 1, 1, 1])
    assert yearly_deaths(table.scaled(0.5), 60, 3) == pytest.approx([0.05, 0.1, 1])


def test_a_table_covers_a_contract_to_the_end_of_its_last_age_and_no_further():
    assert yearly_deaths(ULTIMATE, 54, 2) == pytest.approx([0.14, 0.15])
    with pytest.raises(InputError, match="ends at age 55, too soon"):
        yearly_deaths(ULTIMATE, 54.25, 2)


def test_many_lives_at_once_match_a_fine_integration_of_the_force_to_each_one_s_end():
    rates = np.linspace(0.01, 0.04, 12).reshape(6, 2)
    table = replace(SELECT, improvement=Improvement(50, 2021, rates, base_year=2020, start_year=2021))
    ages, since = np.array([50.0, 50.3, 51.7, 52.25, 55.5]), np.array([0, 0.1, 1.4, 0.5, 0])
    times, ends = np.array([0, 0.25, 1.5, 1.6, 4]), np.array([4, 4, 3.2, 1.5, 0.5])

    def force(age, elapsed, t):
        row, duration, attained, year = int(age - elapsed) - 50, int(elapsed + t), int(age + t) - 50, int(t)
        q = SELECT.select.rates[row, duration] if row < 2 and duration < 2 else ULTIMATE.death_rates[attained]
        return -np.log(1 - q * (1 - rates[attained, 0]) * (1 - rates[attained, 1]) ** year)

    for age, elapsed, end, survival in zip(ages, since, ends, table.survivals(ages, times, since, ends), strict=True):
        steps = np.arange(0.025, end, 0.05)
        expected = [np.exp(-0.05 * sum(force(age, elapsed, t) for t in steps[steps < time])) for time in times[1:]]
        assert list(survival.cumprod()) == pytest.approx(expected, rel=1e-13)
    with pytest.raises(InputError, match="too soon") as refusal:
        table.survivals(ages, times, since)
    assert refusal.value.item == 3
