"""A front's folder: its tables, its plot, and pareto.json, which tells what they are."""

import json
import logging
from pathlib import Path

from hourlygep import __version__
from hourlygep.errors import InputError, Problem
from hourlygep.files import require_folder, staged, write_csv
from hourlygep.plots import can_plot
from hourlygep.studies.pareto.front import Front
from hourlygep.studies.pareto.request import Request
from hourlygep.studies.pareto.text import counts

log = logging.getLogger("hourlygep")
FORMAT_VERSION = 1
_SUMMARY, _PLOT = "pareto.json", "front.png"
_FILES = (_SUMMARY, _PLOT, "front.csv", "payoff.csv", "points.csv")


def require_front_folder(out: Path) -> None:
    """An earlier front may be carried on. Files of the same names that are no part of one are left alone."""
    require_folder(out / "runs")
    if not (taken := [name for name in _FILES if (out / name).exists()]):
        return
    try:
        summary = json.loads((out / _SUMMARY).read_text(encoding="utf-8"))
        newer, _ = summary["format_version"] > FORMAT_VERSION, summary["hourlygep"]
    except (OSError, ValueError, KeyError, TypeError) as error:
        message = (
            f"holds {', '.join(taken)}, but no front that can be read; move what is there, or choose another folder"
        )
        raise InputError([Problem(message, str(out))]) from error
    if newer:
        raise InputError([Problem("holds a front of a newer release; upgrade hourlygep, or choose another", str(out))])


def save_front(out: Path, request: Request, found: Front) -> None:
    data = request.case.dataset
    summary = {
        "format_version": FORMAT_VERSION,
        "hourlygep": __version__,
        "case": request.case.name,
        "variant": request.case.variant,
        "currency": data.attrs["currency"],
        "impacts": {name: data.impact_unit.sel(impact=name).item() for name in request.impacts},
        "by": request.by,
        "unweighted": request.unweighted,
        "gap": float(request.options["gap"]),
        "status": found.status,
        "points": counts(found.points),
    }
    with staged(out, replacing=[out / name for name in _FILES]) as scratch:
        (scratch / _SUMMARY).write_text(json.dumps(summary, indent=2, ensure_ascii=False) + "\n", encoding="utf-8")
        for name, table in (("front", found.front), ("payoff", found.payoff), ("points", found.points)):
            if len(table):
                whole_numbers = {"because": object} if "because" in table else {}
                write_csv(table.astype(whole_numbers), scratch / f"{name}.csv")
        if can_plot():
            found.plot().savefig(scratch / _PLOT, dpi=200)
        else:
            log.warning("%s is not drawn, as that needs matplotlib: pip install matplotlib", _PLOT)
        earlier = out / "points.csv"
        if earlier.is_file() and earlier.read_bytes() != (scratch / "points.csv").read_bytes():
            log.warning("replacing the earlier front in %s; the folders of its runs are kept", out)
