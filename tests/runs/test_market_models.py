"""Scenario files and portfolios under the market models, which are simulated in steps and have no short rate."""

import pickle

import pytest

from engine.models.scaling import with_vols_scaled
from engine.scenarios.economy import Economy
from engine.scenarios.scenario_set import ScenarioSet
from tests.support.market_models import LMM
from tests.support.markets import CAD_CURVE, SVLMM, block
from tests.support.policies import EQUITY, LIVES, PLAIN, table
from xladdin.cells.curves import read_curve
from xladdin.cells.models import read_model
from xladdin.runs.scenarios import export_scenarios
from xladdin.udfs import GMMB_VALUE, PORTFOLIO_VALUE, SWAPTION_VOL
from xladdin.udfs.scenarios import ScenarioOptions

pytestmark = pytest.mark.parametrize("model", [SVLMM, LMM], ids=["DD-SV-LMM", "LMM"])


@pytest.mark.parametrize("sequence", ["random", "sobol"])
def test_a_file_passes_its_test(tmp_path, model, sequence):
    options = block(paths=512, years=5, sequence=sequence, fund_duration1=7.3, equity_share1=0.4)
    cells = {"Curve": CAD_CURVE, "Model": model, "Equity": EQUITY, "ScenarioOptions": options}
    assert export_scenarios(cells, tmp_path / "a.parquet").passed


def test_a_policy_keeps_its_value_beside_longer_ones_with_other_funds(model):
    mine = PLAIN | {"term": 3, "fund_duration": 2, "equity_share": 0.3}
    alone = GMMB_VALUE(CAD_CURVE, model, block(mine), LIVES, "paths=256", EQUITY)
    among = PORTFOLIO_VALUE(CAD_CURVE, model, table([mine, PLAIN | {"term": 6}]), LIVES, "paths=256", EQUITY)
    assert among[1][1:13] == pytest.approx([value for _, value in alone[:12]], rel=1e-12)


def test_a_set_can_be_sent_to_a_worker(model):
    options, economy = ScenarioOptions(paths=4, years=1), Economy(read_curve(CAD_CURVE), read_model(model).model)
    scenarios = ScenarioSet.of(economy, options.contents, options.sampling)
    _, copy = pickle.loads(pickle.dumps((economy, scenarios)))
    assert (copy.block(0) == scenarios.block(0)).all()


def test_scaling_a_model_scales_its_swaption_vols(model):
    scaled = block(model, **with_vols_scaled(read_model(model).model, 1.1).parameters())
    assert SWAPTION_VOL(CAD_CURVE, scaled, 2, 5) / SWAPTION_VOL(CAD_CURVE, model, 2, 5) == pytest.approx(1.1, abs=0.002)
