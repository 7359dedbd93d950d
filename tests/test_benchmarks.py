"""The benchmarks work at tiny sizes. No time is asserted."""

import importlib
import json
import sys

import numpy as np
import psutil
import pytest

from benchmarks import agreement, cases, measuring, simplifying
from benchmarks.targets import Target, ratio

# Starts a child that holds 200 MiB, and prints its process id.
PARENT = """
import subprocess, sys
child = subprocess.Popen([sys.executable, "-c", "import time; held = b'x' * 200 * 2**20; time.sleep({})"])
print(child.pid, flush=True)
child.wait()
"""


@pytest.mark.parametrize("name", cases.NAMES)
def test_each_case_builds(name):
    try:
        case = cases.case(name)
    except cases.MissingDataError as error:
        pytest.skip(str(error))
    assert case.dataset.duration.sum() in (8760, 8784)
    assert len(case.table("nodes")) == {"brazil": 4, "germany": 1, "rts": 73, "genx": 1}[name.split("-")[0]]


def test_absent_data_is_named(tmp_path):
    with pytest.raises(cases.MissingDataError, match=r"cases/germany.*--shared"):
        cases.case("germany", tmp_path)


def test_one_year_of_four_nodes_is_the_shipped_case():
    assert cases.scaled(8760, 4).dataset.equals(cases.case("brazil-shipped").dataset)


@pytest.mark.slow
def test_years_and_copies_differ():
    wind = cases.scaled(8760 + 48, 4).series().wind_NE.to_numpy()
    assert not np.allclose(wind[:48], wind[-48:])
    wide = cases.scaled(48, 8)
    assert not np.allclose(wide.series().wind_NE, wide.series().wind_NE_2)
    assert wide.table("generators").capex_per_kw[["wind_NE", "wind_NE_2"]].is_unique
    assert list(wide.table("lines").loc["tie_2", ["from", "to"]]) == ["NE", "SE_2"]


def test_memory_includes_a_child():
    found = measuring.measure([sys.executable, "-c", PARENT.format(1.5)], timeout=60, memory_gib=4)
    assert found.outcome == measuring.DONE
    assert 200 < found.peak_gib * 1024 < 300


@pytest.mark.parametrize(
    ("timeout", "memory_gib", "outcome"), [(1.5, 4, measuring.TIMED_OUT), (30, 0.1, measuring.OUT_OF_MEMORY)]
)
def test_a_limit_is_reported_and_ends_the_child_too(timeout, memory_gib, outcome):
    found = measuring.measure([sys.executable, "-c", PARENT.format(60)], timeout, memory_gib)
    assert found.outcome == outcome
    try:
        child = psutil.Process(int(found.output))
        psutil.wait_procs([child], timeout=1)
        assert child.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        pass


def test_a_failure_is_reported_with_its_output():
    found = measuring.measure([sys.executable, "-c", "raise SystemExit('no luck')"], 60, 4)
    assert (found.outcome, found.output.strip()) == (measuring.FAILED, "no luck")


@pytest.mark.parametrize(
    ("peer", "ours", "limit", "measured", "verdict"),
    [
        ("done", "done", 5, "10.00", "met"),
        ("done", "done", 30, "10.00", "missed"),
        ("timed out", "done", 5, "more than 10.00", "met"),
        ("timed out", "done", 30, "more than 10.00", "undecided"),
        ("done", "timed out", 5, "less than 10.00", "undecided"),
        ("done", "timed out", 30, "less than 10.00", "missed"),
        ("failed", "done", 5, "not measured", "undecided"),
    ],
)
def test_a_time_out_gives_only_a_bound(peer, ours, limit, measured, verdict):
    figure = ratio({"outcome": peer, "seconds": 100}, {"outcome": ours, "seconds": 10})
    assert (str(figure), Target("", figure, limit, at_least=True).verdict) == (measured, verdict)


@pytest.mark.parametrize(
    ("relaxed", "integers", "agrees"),
    [(995, 0, True), (1001, 1, False), (985, 0, False), (985, 1, True), (975, 1, False)],
)
def test_a_peer_that_disagrees_is_flagged(relaxed, integers, agrees):
    ours = {"total_cost": 1000, "lower_bound": 990, "model": {"integers": integers}}
    assert (agreement.with_relaxation(ours, relaxed, integrality_gap=0.01) == []) == agrees
    assert agreement.among_ours({"a": ours, "b": {"total_cost": 980, "lower_bound": 970}})


def test_shortcuts_keep_the_energy_of_the_year():
    year = cases.case("brazil-shipped")
    typical, daily = simplifying.typical_days(year, 12).series(), simplifying.mean_steps(year, 24).series()
    assert len(np.unique(typical.to_numpy().reshape(365, -1), axis=0)) == 12
    assert len(daily) == 365
    for series in (typical, daily):
        np.testing.assert_allclose(series.mean(), year.series().mean(), rtol=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "flags", "runs"),
    [
        ("scale", "--hours 48 480 --nodes 4 8 --node-hours 48", 3),
        ("compare", "--cases brazil-shipped --hours 96 --screen-hours 48", 8),
        ("speedups", "--case brazil-shipped --hours 96", 5),
        ("shortcuts", "--case brazil-shipped --hours 96 --typical-days 2", 8),
        ("flexibility", "--hours 48 --peers hipo", 2),
        ("regression", ". --case brazil-shipped --hours 48 --runs 1", 2),
    ],
)
def test_each_script_writes_its_outputs(name, flags, runs, tmp_path, capsys):
    assert importlib.import_module(f"benchmarks.{name}").main([*flags.split(), "--out", str(tmp_path)]) == 0
    text = (tmp_path / f"{name}.json").read_text()
    report = json.loads(text)
    assert len(report["runs"]) == runs
    assert report["runs"][-1]["outcome"] == measuring.DONE
    assert report["versions"]["highspy"]
    assert str(tmp_path) not in text
    assert str(measuring.ROOT) not in text
    assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")
    assert "| --- |" in capsys.readouterr().out
