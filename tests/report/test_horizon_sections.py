"""Periods, scenarios and the peak in the report. horizon_town.py has the sums."""

import pytest
from horizon_town import town, valley
from test_feature_sections import rows, sections

import hourlygep


@pytest.fixture
def written(tmp_path):
    def write(results, **year):
        hourlygep.write_report(results, tmp_path / "report.html", **year)
        return (tmp_path / "report.html").read_text(encoding="utf-8").partition("<script")[0]

    return write


def test_the_horizon_comes_first_and_then_the_likeliest_last_year(written):
    page = written(town())
    assert sections(page)[:5] == ["answer", "pathway", "scenarios", "impacts", "capacity"]
    assert "178.68 million USD</strong> over 2 periods from 2030 to 2040" in page
    assert "It builds 130 MW of gas." in page
    assert rows(page, "Capacity (MW)") == ["2030|140", "2040|190"]
    assert rows(page, "Capacity added (MW), by technology") == ["gas|40|90"]
    assert rows(page, "Cost by scenario") == ["dry|321,260,000|20|50|0|0", "wet|101,900,000|80|50|0|106,667"]
    assert rows(page, "co2 (t a year)") == ["2030|19,040|0|95,200|–|0", "2040|134,040|99,000|274,200|300,000|0"]
    assert "<strong>period 2040, scenario wet</strong>" in page
    assert rows(page, "Output (GWh a year)") == ["run of river|876", "gas|198"]


@pytest.mark.slow
def test_the_year_can_be_chosen_among_results_that_have_it(written):
    page = written({"town": town(), "valley": valley()}, period=2030, scenario="dry")
    assert "<strong>period 2030, scenario dry of town</strong>" in page
    assert "run of river|526|0" in rows(page, "Output (GWh a year)")
    assert rows(page, "Firm power in the peak steps")[0] == "winter-peak|city|100|110|27|13|500"
    assert "less than town" not in page  # a year's cost is no match for a horizon's


@pytest.mark.slow
def test_an_unknown_year_is_refused_and_writes_nothing(written, tmp_path):
    with pytest.raises(hourlygep.InputError, match="b: no period '1999'"):
        written({"a": valley(), "b": town()}, period=1999)
    with pytest.raises(hourlygep.InputError, match="has no scenarios"):
        written(valley(), scenario="dry")
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_slices_can_be_set_side_by_side(written):
    page = written([town().at(2040, "wet"), town().at(2040, "dry")])
    assert "That is 128% more than period 2040, scenario wet." in page
    assert "This is only period 2040, scenario dry of a plan." in page
