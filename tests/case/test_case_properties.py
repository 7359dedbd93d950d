"""Seeded random cases: a valid one survives saving, and a damaged one never gives anything but InputError."""

import os
import random
import re
from math import inf

import pandas as pd
import pytest
import xarray as xr

from hourlygep import Case, InputError, read_case

# Set HOURLYGEP_SEEDS for a longer search.
SEEDS = range(int(os.environ.get("HOURLYGEP_SEEDS", "5")))
NAMES = [
    "NA",
    "001",
    "=1+1",
    "'=x",
    "Maranhão",
    "a,b",
    'say "hi"',
    "x y",
    "nan",
    "-",
    "東京",
    "name",
    "1.0",
    "a;b",
]
JUNK = [
    "",
    ",",
    '"',
    "\n",
    "\r",
    "\0",
    ";",
    "=",
    "[",
    "{}",
    "-1",
    "0",
    "1e-320",
    "1e400",
    "nan",
    "inf",
    "time",
]
JUNK += [
    "name",
    "true",
    "9" * 30,
    "2030-02-30",
    "0001-01-01",
    "9999-12-31",
    "+25:00",
    "Z",
    "\udcff",
    "[[variants]]",
]


def random_case(rng):
    def rows(count, required, **optional):
        return [
            {"name": names.pop(), **required(), **{k: v for k, v in optional.items() if rng.random() < 0.6}}
            for _ in range(count)
        ]

    def at_a_node(**columns):
        return lambda: {"node": rng.choice(nodes), **columns}

    names, nodes, (fine, coarse) = rng.sample(NAMES, len(NAMES)), rng.sample(NAMES, 2), rng.sample(NAMES, 2)
    step, zone = rng.choice([0.25, 1, 3]), rng.choice([None, "UTC", "Europe/Berlin"])
    times = rng.choice(
        [
            pd.Index(range(12)) * step + rng.randint(0, 1),
            pd.date_range("2030-10-27", periods=12, freq=f"{step}h", tz=zone),
        ]
    )
    sizing = {
        "existing_mw": rng.random() * 1e4,
        "max_new_mw": rng.choice([0, 1 / 3, inf]),
        "unit_mw": rng.random(),
    }
    dam = at_a_node(type="reservoir", capacity_mw=5, storage_mwh=rng.random(), inflow=coarse)
    return Case(
        name=rng.choice(NAMES),
        nodes=[
            {"name": nodes[0], "demand": fine},
            {"name": nodes[1], "max_lost_load_mw": rng.choice([0, inf])},
        ],
        generators=rows(rng.randint(0, 3), at_a_node(), **sizing, profile=coarse, co2_per_mwh=-rng.random()),
        hydro=rows(rng.randint(0, 2), dam, status="candidate", discount_rate=0, min_level=0.1),
        storage=rows(rng.randint(0, 2), at_a_node(hours=4), **sizing, technology=rng.choice(NAMES)),
        lines=rows(rng.randint(0, 2), lambda: {"from": nodes[0], "to": nodes[1]}, **sizing, loss=rng.random()),
        series={
            "fine": pd.DataFrame({fine: [rng.random() for _ in times]}, times.rename("time")),
            "coarse": pd.DataFrame({coarse: [rng.random() for _ in range(3)]}, times[::4].rename("time")),
        },
        impacts={"co2": rng.choice(NAMES)},
        caps={"co2": rng.choice([None, 0, inf, rng.random()])},
        variants={rng.choice(NAMES): {"penalties": {"lost_load": rng.random()}}},
    )


def damaged(text, rng):
    pieces = re.split(rng.choice([r"([,\n=])", r"([-:,\n +])", r"(\n)"]), text)
    for _ in range(rng.randint(1, 3)):
        pieces[rng.randrange(len(pieces))] = rng.choice(rng.choice([JUNK, pieces]))
    return "".join(pieces)[: rng.choice([None, None, None, rng.randrange(len(text))])]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_valid_case_survives_saving(tmp_path, seed):
    case = random_case(random.Random(seed))
    case.save(tmp_path)
    for copy in (read_case(tmp_path), Case.from_dataset(case.dataset)):
        xr.testing.assert_identical(copy.dataset, case.dataset)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", SEEDS)
def test_a_damaged_case_is_refused_or_valid(tmp_path, seed):
    rng = random.Random(seed)
    random_case(rng).save(tmp_path)
    for path in sorted(tmp_path.rglob("*.*")):
        whole = path.read_bytes()
        path.write_bytes(damaged(whole.decode(), rng).encode(errors="surrogateescape"))
        try:
            case = read_case(tmp_path)
        except InputError as error:
            assert all(problem.file and problem.message for problem in error.problems)
        else:
            xr.testing.assert_identical(case.replace().dataset, case.dataset)
        path.write_bytes(whole)
