"""A technology's look: fixed by its name, natural where it is known, and clear to the colour-blind."""

import itertools
import os
import subprocess
import sys

import numpy as np
import pytest
from support import INPUTS

import hourlygep
from hourlygep.plots.data.palette import ROLES, styles

# Linear RGB as dichromats see it: Machado, Oliveira and Fernandes (2009), at full severity.
VISIONS = {
    "normal": np.eye(3),
    "protan": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deutan": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritan": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}
TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])


def rgb(colour):
    return np.frombuffer(bytes.fromhex(colour[1:]), np.uint8) / 255


def cielab(colour, vision):
    linear = np.where(rgb(colour) <= 0.04045, rgb(colour) / 12.92, ((rgb(colour) + 0.055) / 1.055) ** 2.4)
    ratios = TO_XYZ @ (np.array(vision) @ linear).clip(0, 1) / TO_XYZ.sum(axis=1)
    x, y, z = np.where(ratios > 0.008856, np.cbrt(ratios), 7.787 * ratios + 16 / 116)
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


@pytest.mark.parametrize("vision", VISIONS)
def test_brazils_layers_differ_in_colour_or_hatching_for_every_eye(vision):
    data = hourlygep.read_case(INPUTS / "brazil-2050").dataset
    looks = styles({*data.generator_technology.values, *data.hydro_type.values, "battery"})
    assert len(looks) == 16
    looks |= {role: ROLES[role] for role in ("imports", "lost load", "curtailment")}
    alike = [
        (one, two)
        for (one, a), (two, b) in itertools.combinations(looks.items(), 2)
        if a.hatch == b.hatch
        and np.linalg.norm(cielab(a.colour, VISIONS[vision]) - cielab(b.colour, VISIONS[vision])) < 15
    ]
    assert alike == []


def test_a_colour_does_not_depend_on_the_company_or_the_process():
    names = ["wind", "wind_NE", "Wind S", "tidal", "usina São João", "<script>"]
    together = styles(names)
    assert [styles([name])[name].colour for name in names] == [together[name].colour for name in names]
    assert len(set(together.values())) == len(names)
    code = "from hourlygep.plots.data.palette import styles; print(styles(['tidal'])['tidal'].colour)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, env=os.environ | {"PYTHONHASHSEED": "7"})
    assert done.stdout.decode().strip() == together["tidal"].colour


def test_known_technologies_have_natural_colours_under_any_spelling():
    looks = styles(["solar", "PV", "Eólica", "wind", "Supercritical Coal", "biomass", "Reservoir", "Windsor"])
    assert looks["solar"].colour == looks["PV"].colour
    assert looks["Eólica"].colour == looks["wind"].colour != looks["Windsor"].colour
    assert rgb(looks["Supercritical Coal"].colour).max() < 0.3
    assert [rgb(looks[name].colour).argmax() for name in ("solar", "biomass", "Reservoir")] == [0, 1, 2]


def test_kin_that_share_a_hue_get_different_hatching():
    assert len({style.hatch for style in styles(f"coal {number}" for number in range(4)).values()}) == 4


def test_steady_plants_lie_below_and_peakers_on_top():
    order = ["nuclear", "wind", "solar", "Natural gas CCGT", "Natural gas CT", "battery"]
    assert list(styles(sorted(order))) == order
