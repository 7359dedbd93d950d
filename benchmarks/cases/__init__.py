"""The benchmark cases, by name. `python -m benchmarks.cases NAME DIR` writes one as a case folder."""

from collections.abc import Callable
from pathlib import Path

from benchmarks.cases import brazil, genx
from benchmarks.cases.pathway import pathway
from benchmarks.cases.rts_gmlc import rts_gmlc
from benchmarks.cases.synthetic import scaled, shipped_brazil
from hourlygep import Case, import_ons, read_case

__all__ = ["FOR_PYPSA", "NAMES", "SHARED", "MissingDataError", "case", "scaled"]

SHARED = Path(__file__).resolve().parents[3] / "shared"
WEATHER_YEARS = range(2018, 2023)

# Name: the folder that it needs inside the shared folder, if any, and how it is made from that.
_CASES: dict[str, tuple[str | None, Callable[[Path], Case]]] = {
    "brazil": ("cases/brazil-2050", read_case),
    "brazil-shipped": (None, lambda _: shipped_brazil()),
    "brazil-flexible": (None, lambda _: shipped_brazil().with_variant("flexible")),
    "germany": ("cases/germany", read_case),
    "germany-zero-carbon": ("cases/germany", lambda folder: read_case(folder, variant="zero_carbon")),
    "brazil-battery-cap": ("cases/brazil-2050", lambda folder: brazil.battery_cap(read_case(folder))),
    "brazil-marginal": ("cases/brazil-2050", lambda folder: brazil.marginal(read_case(folder))),
    "brazil-weather": ("data/ons", lambda folder: import_ons(folder, WEATHER_YEARS)),
    "brazil-pathway": ("cases/brazil-2050", lambda folder: pathway(read_case(folder))),
    "rts-gmlc": ("data/rts-gmlc", rts_gmlc),
    "genx": ("data/genx-one-zone", genx.genx),
}
NAMES = tuple(_CASES)
# The others use features that the PyPSA peer does not carry over.
FOR_PYPSA = tuple(name for name in NAMES if name not in ("brazil-flexible", "brazil-weather", "brazil-pathway", "genx"))


class MissingDataError(Exception):
    """The case is made from other people's data, which is not where it was looked for."""


def case(name: str, shared_folder: str | Path = SHARED) -> Case:
    needed, make = _CASES[name]
    folder = Path(shared_folder) / (needed or "")
    if needed and not folder.is_dir():
        raise MissingDataError(f"{name} needs {needed} in the shared folder; point --shared at that folder")
    return make(folder)
