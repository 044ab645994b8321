"""Runs on a Dask cluster that each test starts itself, on the loopback address."""

import socket
import sys
from contextlib import contextmanager

import pytest

import engine
from engine import InputError
from engine.numerics import workers
from tests.support.harness import tenorbook
from tests.support.markets import CAD_CURVE, G2, block
from tests.support.policies import EQUITY, LIVES, PLAIN, VARIED, table
from tests.support.run_inputs import workbook
from xladdin.runs.scenarios import export_scenarios
from xladdin.runs.valuation import value_policies

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")

CELLS = {
    "Curve": CAD_CURVE,
    "Model": G2,
    "Equity": EQUITY,
    "Mortality": LIVES,
    "SimulationOptions": block(paths=4200),
    "ScenarioOptions": block(paths=3000, years=1, periods_per_year=1, sequence="sobol"),
}


@contextmanager
def cluster(count, processes):
    """Without a dashboard Dask still serves its health pages, so those get a loopback port too."""
    loopback = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        host="127.0.0.1",
        protocol="tcp://",
        n_workers=count,
        threads_per_worker=1,
        processes=processes,
        dashboard_address=None,
        scheduler_kwargs=loopback,
    ) as running:
        yield running


def valued(folder, scheduler=None, progress=None):
    value_policies(CELLS, table(VARIED), folder / "values.csv", progress, scheduler)
    return (folder / "values.csv").read_bytes()


def exported(folder, scheduler=None, progress=None):
    return [path.read_bytes() for path in export_scenarios(CELLS, folder / "paths.csv", progress, scheduler).files]


@pytest.mark.parametrize("processes", [False, pytest.param(True, marks=pytest.mark.slow)])
@pytest.mark.parametrize("count", [1, 2])
def test_threads_and_workers_write_the_same_bytes(tmp_path, count, processes):
    with cluster(count, processes) as running:
        address = running.scheduler_address
        assert (valued(tmp_path, address), exported(tmp_path, address)) == (valued(tmp_path), exported(tmp_path))
        assert running.scheduler.n_tasks >= 9 + 12


@pytest.mark.slow
@pytest.mark.parametrize("run", [valued, exported])
def test_a_worker_that_is_killed_halfway_changes_nothing(tmp_path, run):
    with cluster(2, processes=True) as running:
        victim, killed = running.workers[0].process.process, []

        def kill_halfway(done, total):
            if 2 * done >= total and not killed:
                killed.append(victim.pid)
                victim.kill()

        assert run(tmp_path, running.scheduler_address, kill_halfway) == run(tmp_path)
        assert killed and victim.exitcode not in (None, 0)


def test_a_worker_that_is_stopped_halfway_changes_nothing(tmp_path):
    with cluster(2, processes=False) as running:
        leaving = [running.workers[0]]

        def stop_halfway(done, total):
            if 2 * done >= total and leaving:
                running.sync(leaving.pop().close)

        assert exported(tmp_path, running.scheduler_address, stop_halfway) == exported(tmp_path)
        assert len(running.scheduler.workers) == 1


def test_both_commands_take_a_scheduler(tmp_path):
    book = workbook(tmp_path, Contract=block(PLAIN), ScenarioOptions=block(paths=100, years=1))
    with cluster(1, processes=False) as running:
        for command in ("scenarios", "value"):
            before = running.scheduler.n_tasks
            assert tenorbook(command, book, "-o", tmp_path / "a.csv", "--scheduler", running.scheduler_address) == 0
            assert running.scheduler.n_tasks > before


@pytest.mark.slow
def test_a_scheduler_that_stops_halfway_is_an_error_and_leaves_no_file(tmp_path):
    with pytest.raises(InputError, match=r"scheduler: .*failed before the end"), cluster(1, False) as running:
        exported(tmp_path, running.scheduler_address, lambda done, _: done == 3 and running.close())
    assert not list(tmp_path.iterdir())


def test_a_port_where_no_scheduler_listens_is_refused(tmp_path):
    with socket.socket() as held, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        held.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="scheduler: no Dask scheduler answers"):
            valued(tmp_path, f"tcp://127.0.0.1:{held.getsockname()[1]}")


def test_a_cluster_without_workers_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "_WAIT_SECONDS", 0.1)
    with cluster(0, False) as running, pytest.raises(InputError, match=r"scheduler: .* has no workers"):
        valued(tmp_path, running.scheduler_address)
    assert not list(tmp_path.iterdir())


def test_a_worker_with_another_version_is_refused(monkeypatch):
    with cluster(1, False) as running, workers.dask_cluster(running.scheduler_address) as pool:
        monkeypatch.setattr(engine, "__version__", "0.0.0")
        with pytest.raises(InputError, match=r"scheduler: a worker has Tenorbook 0\.0\.0"):
            list(pool.map(abs, [1]))


def test_threads_need_no_dask_and_a_scheduler_says_how_to_get_it(tmp_path, monkeypatch):
    for module in ("dask", "distributed"):
        monkeypatch.setitem(sys.modules, module, None)
    assert valued(tmp_path)
    with pytest.raises(InputError, match=r"tenorbook\[cluster\]"):
        valued(tmp_path, "never used")
