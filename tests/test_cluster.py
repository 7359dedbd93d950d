"""Blocks and sweeps on a real scheduler and real worker processes, all on loopback."""

import json
import os
import pickle
import signal
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest
import xarray as xr
from support import INPUTS, every_component, near

import hourlygep
from hourlygep.cli.main import main
from hourlygep.errors import AuditError, HourlyGepError, InfeasibleError, InputError, Problem, SolverError
from hourlygep.solving import scheduler as scheduling
from hourlygep.solving.decomposed import cluster as clustering
from hourlygep.solving.decomposed.cluster import ClusterTeam
from hourlygep.solving.program import NoOptimumError, Status
from hourlygep.solving.scheduler import connected

distributed = pytest.importorskip("distributed")
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
TWO_TOWNS = INPUTS / "two-towns"


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        file = folder / "scheduler.json"
        self.scheduler = self.start("dask_scheduler", "--port", "0", "--scheduler-file", str(file))
        until(lambda: file.exists() and file.read_text().endswith("}"))
        self.address = json.loads(file.read_text())["address"]
        self.client = distributed.Client(self.address, set_as_default=False, timeout=10)

    def start(self, program, *flags, path=()):
        command = [sys.executable, "-m", f"distributed.cli.{program}", *flags, *LOOPBACK]
        paths = os.pathsep.join(map(str, [*path, Path(__file__).parent]))
        environment = os.environ | {"PYTHONPATH": paths, "DASK_TEMPORARY_DIRECTORY": str(self.folder)}
        with (self.folder / f"{len(self.processes)}.log").open("w") as log:
            process = subprocess.Popen(command, env=environment, cwd=self.folder, stdout=log, stderr=log)
        self.processes.append(process)
        return process

    def workers(self):
        return [process for process in self.processes[1:] if process.poll() is None]

    def grow_to(self, count, **options):
        for _ in range(count - len(self.workers())):
            self.start("dask_worker", self.address, "--no-nanny", "--nthreads", "1", **options)
        until(lambda: len(self.client.nthreads()) == len(self.workers()))
        return self

    def kill(self, *processes):
        for process in processes:
            process.kill()
            process.wait()

    def close(self):
        self.client.close()
        self.kill(*self.processes)


@pytest.fixture(scope="module")
def shared_cluster(tmp_path_factory):
    cluster = Cluster(tmp_path_factory.mktemp("cluster"))
    yield cluster
    cluster.close()


@pytest.fixture
def cluster(shared_cluster):
    return shared_cluster.grow_to(2)


@pytest.fixture
def empty_cluster(tmp_path):
    cluster = Cluster(tmp_path)
    yield cluster
    cluster.close()


class Tally:
    """Stands in for a block. It knows how often it was called, and leaves a mark when it is freed."""

    def __init__(self, spec):
        self.spec, self.calls = spec, 0

    def __del__(self):
        if isinstance(self.spec, Path):
            self.spec.touch()

    def count(self):
        self.calls += 1
        return self.calls, os.getpid()

    def add(self, number):
        return self.spec + number

    def fail(self, error):
        if error:
            raise error

    def fail_unpicklably(self):
        raise ValueError("stuck", threading.Lock())

    def die_once_for_each(self, marks):
        for mark in marks:
            if not mark.exists():
                mark.touch()
                os.kill(os.getpid(), signal.SIGKILL)
        return self.spec

    def wait_for(self, started, released):
        started.touch()
        until(released.exists)


class Spec:
    pickled = 0

    def __reduce__(self):
        Spec.pickled += 1
        return Spec, ()


@pytest.mark.slow
def test_blocks_are_sent_once_and_stay_warm_on_their_workers(cluster):
    with ClusterTeam(Tally, [Spec() for _ in range(6)], cluster.client) as team:
        rounds = [team.each(Tally.count, [()] * 6) for _ in range(3)]
    homes = [pid for _, pid in rounds[0]]
    assert rounds == [[(calls, pid) for pid in homes] for calls in (1, 2, 3)]
    assert sorted(homes) == sorted(3 * [worker.pid for worker in cluster.workers()])
    assert Spec.pickled == 6


def test_blocks_are_freed_on_exit(cluster, tmp_path):
    marks = [tmp_path / name for name in "abc"]
    with ClusterTeam(Tally, marks, cluster.client) as team:
        team.each(Tally.count, [()] * 3)
        assert not any(mark.exists() for mark in marks)
    until(lambda: all(mark.exists() for mark in marks))


def test_a_host_that_dask_spills_is_filled_again(cluster):
    def spill(dask_worker):
        for key, value in list(dask_worker.data.items()):
            dask_worker.data[key] = pickle.loads(pickle.dumps(value))

    with ClusterTeam(Tally, [10, 20, 30], cluster.client) as team:
        team.each(Tally.count, [()] * 3)
        cluster.client.run(spill)
        assert [calls for calls, _ in team.each(Tally.count, [()] * 3)] == [1, 1, 1]


def test_errors_come_back_as_they_are_and_the_first_block_wins(cluster):
    errors = [
        NoOptimumError(Status.UNBOUNDED),
        InputError([Problem("bad", "nodes.csv", 2)]),
        AuditError(["off"]),
        InfeasibleError("short"),
    ]
    with ClusterTeam(Tally, [10, 20, 30], cluster.client) as team:
        for error in errors:
            with pytest.raises(type(error)) as caught:
                team.each(Tally.fail, [(None,), (error,), (KeyError(),)])
            assert (vars(caught.value), str(caught.value)) == (vars(error), str(error))
        with pytest.raises(SolverError, match=r"ValueError.*stuck"):
            team.each(Tally.fail_unpicklably, [()] * 3)
        assert team.each(Tally.add, [(1,), (2,), (3,)]) == [11, 22, 33]


def test_check_gives_up_on_a_call_and_the_team_goes_on(cluster, tmp_path):
    started, released = tmp_path / "started", tmp_path / "released"

    def check():
        if started.exists():
            raise NoOptimumError(Status.STOPPED)

    with ClusterTeam(Tally, [10, 20, 30], cluster.client) as team:
        with pytest.raises(NoOptimumError):
            team.each(Tally.wait_for, [(started, released)] * 3, check)
        released.touch()
        assert team.each(Tally.add, [(1,), (2,), (3,)]) == [11, 22, 33]


def test_the_command_takes_a_scheduler(cluster, tmp_path):
    before = len(cluster.client.run_on_scheduler(lambda dask_scheduler: list(dask_scheduler.transition_log)))
    flags = ["--method", "decomposed", "--scheduler", cluster.address, "--out", str(tmp_path), "--quiet"]
    assert main(["solve", str(TWO_TOWNS), *flags]) == 0
    assert hourlygep.read_result(tmp_path).total_cost == pytest.approx(17_198_000, rel=1e-4)
    assert cluster.client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.transition_log)) > before


def test_the_plan_is_that_of_the_embedded_default_and_survives_a_killed_worker(cluster, caplog):
    model = hourlygep.build_model(every_component())
    options = {"method": "decomposed", "gap": 1e-7, "workers": 1}
    embedded = hourlygep.solve(model, **options)
    remote = hourlygep.solve(model, scheduler=cluster.client, **options)
    xr.testing.assert_equal(*(result.dataset.drop_vars("progress_seconds") for result in (remote, embedded)))
    victim = cluster.workers()[0]

    def kill(progress):
        if progress.round >= 2:
            cluster.kill(victim)

    survived = hourlygep.solve(model, scheduler=cluster.address, progress=kill, **options)
    assert "is gone" in caplog.text
    assert (survived.status, survived.total_cost) == ("optimal", near(embedded.total_cost))


@pytest.mark.slow
def test_workers_die_during_a_task_until_none_is_left_and_one_comes_back(cluster, tmp_path, caplog):
    def revive():
        if "no workers left" in caplog.text:
            cluster.grow_to(1)

    with ClusterTeam(Tally, [10, 20, 30], cluster.client) as team:
        arguments = [([tmp_path / "first", tmp_path / "second"],), ([],), ([],)]
        assert team.each(Tally.die_once_for_each, arguments, revive) == [10, 20, 30]
    assert caplog.text.count("is gone") == 2


@pytest.mark.slow
def test_a_sweep_runs_on_the_workers_and_survives_one_that_is_killed(cluster, tmp_path, monkeypatch, caplog):
    send, victims = scheduling.Errands.send, []

    def send_and_kill(errands, worker, *task):
        if not victims:
            pid = cluster.client.run(os.getpid)[worker]
            victims.extend(process for process in cluster.workers() if process.pid == pid)
            cluster.kill(*victims)
        send(errands, worker, *task)

    monkeypatch.setattr(scheduling.Errands, "send", send_and_kill)
    monkeypatch.setattr(hourlygep, "solve", None)  # not in this process
    grid = {"prices.co2": [0, 100], "caps.co2": [-1, "inf"]}
    data = hourlygep.sweep(hourlygep.read_case(TWO_TOWNS), tmp_path, grid=grid, scheduler=cluster.client)
    assert "died during" in caplog.text
    assert data.status.values.tolist() == [["infeasible", "optimal"]] * 2
    assert data.total_cost.values[:, 1] == pytest.approx([17_198_000, 20_600_000], rel=1e-4)
    assert hourlygep.read_result(tmp_path / data.folder.values[1, 1]).audit() == []


def test_a_client_is_closed_only_by_whoever_opened_it(shared_cluster):
    cluster = shared_cluster.grow_to(1)
    with connected(None) as none, connected(cluster.client) as theirs, connected(cluster.address) as ours:
        assert (none, theirs, ours.status) == (None, cluster.client, "running")
    assert (theirs.status, ours.status) == ("running", "closed")
    with pytest.raises(InputError, match="closed"), connected(ours):
        pass


def test_with_no_worker_left_the_work_goes_on_here(shared_cluster, monkeypatch):
    cluster = shared_cluster.grow_to(1)
    monkeypatch.setattr(clustering, "_PATIENCE_SECONDS", 0)
    with ClusterTeam(Tally, [10, 20], cluster.client) as team:
        team.each(Tally.count, [()] * 2)
        cluster.kill(*cluster.workers())
        assert team.each(Tally.count, [()] * 2) == [(1, os.getpid())] * 2
        assert team.each(Tally.count, [()] * 2) == [(2, os.getpid())] * 2
    with pytest.raises(InputError, match="has no workers"), connected(cluster.client):
        pass


def test_an_unreachable_scheduler_is_refused(monkeypatch):
    monkeypatch.setattr(scheduling, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(InputError, match=f"cannot reach a scheduler at '{address}'"), connected(address):
            pass


@pytest.mark.parametrize("given", ["", 8786])
def test_what_is_no_address_is_refused(given):
    with pytest.raises(InputError, match="give a Client, or an address"), connected(given):
        pass


def test_a_missing_package_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(HourlyGepError, match="pip install distributed"), connected("unused"):
        pass


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "fault"),
    [("raise ImportError", "has no hourlygep"), ("__version__ = '0'", "has hourlygep 0;")],
)
def test_a_worker_with_another_release_is_refused_or_passed_over(empty_cluster, tmp_path, source, fault):
    (tmp_path / "other").mkdir()
    (tmp_path / "other" / "hourlygep.py").write_text(source)
    empty_cluster.grow_to(1, path=[tmp_path / "other"]).grow_to(2)
    with pytest.raises(InputError, match=fault), connected(empty_cluster.address):
        pass
    with ClusterTeam(Tally, [10, 20], empty_cluster.client) as team:
        assert team.each(Tally.count, [()] * 2) == [(1, empty_cluster.workers()[1].pid)] * 2


@pytest.mark.slow
def test_a_block_that_kills_every_worker_ends_the_solve(empty_cluster, tmp_path, monkeypatch):
    monkeypatch.setattr(clustering, "_MOST_LOSSES", 2)
    team = ClusterTeam(Tally, [10], empty_cluster.grow_to(2).client)
    with team, pytest.raises(SolverError, match="2 workers in a row died"):
        team.each(Tally.die_once_for_each, [([tmp_path / name for name in "abc"],)])


@pytest.mark.slow
def test_a_scheduler_that_dies_is_an_error(empty_cluster):
    with ClusterTeam(Tally, [10], empty_cluster.grow_to(1).client) as team:
        assert team.each(Tally.add, [(1,)]) == [11]
        empty_cluster.kill(empty_cluster.scheduler)
        with pytest.raises(HourlyGepError, match="check that its scheduler runs"):
            team.each(Tally.add, [(1,)])
