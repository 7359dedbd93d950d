"""Files that a release has saved open in every later one. Those under saved/ are never written again."""

import shutil
from pathlib import Path

import pytest

import hourlygep

VERSIONS = sorted((Path(__file__).parent / "saved").iterdir())
# Each holds the teaching case, which docs/two-towns.md solves by hand.
COST = 17_198_000

pytestmark = pytest.mark.parametrize("saved", VERSIONS, ids=lambda folder: folder.name)


def test_a_saved_case_solves(saved):
    assert hourlygep.solve(hourlygep.read_case(saved / "case")).total_cost == pytest.approx(COST)


def test_a_saved_result_opens_whole(saved):
    result = hourlygep.read_result(saved / "result")
    assert result.summary()["total_cost"] == pytest.approx(COST)
    assert result.audit() == []
    assert result.case.table("hydro").storage_mwh["dam"] == 1000


def test_a_saved_checkpoint_resumes(saved, tmp_path):
    heard = []
    checkpoint = shutil.copy(saved / "checkpoint.bin", tmp_path)
    case = hourlygep.read_case(saved / "case")
    result = hourlygep.solve(case, method="decomposed", checkpoint=checkpoint, resume=True, progress=heard.append)
    assert heard[0].round > 1
    assert result.total_cost == pytest.approx(COST)
