"""The optional features in the report. saved/format-2/README.md works the town out by hand."""

import html
import re
from pathlib import Path

import pytest

import hourlygep

SAVED = Path(__file__).parents[1] / "saved"


@pytest.fixture(scope="module")
def town():
    return hourlygep.read_result(SAVED / "format-2/result")


@pytest.fixture(scope="module")
def plain():
    return hourlygep.read_result(SAVED / "format-1/result")


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    def write(results):
        file = tmp_path_factory.mktemp("report") / "report.html"
        hourlygep.write_report(results, file)
        return file.read_text(encoding="utf-8").partition("<script")[0]

    return write


@pytest.fixture(scope="module")
def page(town, written):
    return written(town)


def rows(page, caption):
    body = re.search(f"<h3>{re.escape(caption)}</h3>.*?<tbody>(.*?)</tbody>", page)[1]
    cells = (re.findall("<t[hd].*?</t[hd]>", row) for row in re.findall("<tr>.*?</tr>", body))
    return ["|".join(html.unescape(re.sub("<.*?>", "", cell)) for cell in row) for row in cells]


def sections(page):
    return re.findall('<section id="(.*?)"', page)


@pytest.mark.parametrize(
    ("caption", "expected"),
    [
        ("Retired capacity by technology (MW)", ["oil|15"]),
        ("All capacity by technology (MW)", ["coal|60", "gas|30", "tank|15", "oil|5"]),
        (
            "Limits and their shadow prices",
            [
                "coal_days|output by day|1,404|–|1,404|MWh|1 of 1|0|26.3|MWh",
                "gas_subsidy|output|122,640|–|–|MWh|0 of 1|0|0|MWh",
            ],
        ),
        ("Who holds them", ["standby|oil|5|50,000"]),
        ("Retirement", ["oil|town|20|20|15"]),
        ("Commitment", ["gas|30|8,760|292|4,088|100"]),
        ("Flexible demand", ["heaters|shifted|town|21,900|10|2,190", "smelter|lost in a tier|town|21,900|10|2,190"]),
        ("Sizes of the stores", ["tank|15|0|90|90|5|0|6"]),
        ("Lines and links by direction", ["electrolyser|town|works|10|87,600|100|8,760"]),
    ],
)
def test_a_table_has_the_figures_worked_by_hand(page, caption, expected):
    assert rows(page, caption) == expected


def test_the_answer_tells_of_storage_energy_and_retirement(page):
    assert "It builds 90 MWh of storage." in page and "It retires 15 MW of oil." in page
    assert "No plant or store is built" not in page and "it misses" not in page


def test_a_gain_has_a_bar_of_its_own_look(page):
    assert "limit prices|−245,280" in rows(page, "Cost (USD a year)")
    assert re.search(r'−245,280</span><span class="track"><span class="piece up"[^>]*width:1\.50%', page)


@pytest.mark.slow
def test_sections_are_shown_only_for_the_results_that_use_them(town, plain, written):
    assert sections(written(plain)) == ["answer", "capacity", "dispatch", "energy", "why", "solving"]
    both = written({"plain": plain, "flexible": town})
    assert sections(both)[4:7] == ["limits", "reserves", "flexibility"]
    assert re.findall("<summary>(.*?)</summary>", re.search('id="limits".*?</section>', both)[0]) == ["flexible"]


def test_names_stay_text(town, written):
    data = town.dataset
    marked = {dim: [f"<i>{name}" for name in data[dim].values] for dim in ("limit", "reserve", "tier", "flexible_load")}
    page = written(hourlygep.Result(data.assign_coords(marked).assign_attrs(currency="<i>")))
    assert "<i>" not in page
    assert [name for names in marked.values() for name in names if html.escape(name) not in page] == []
