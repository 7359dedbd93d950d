"""Each rule of build_rules.csv holds in its periods."""

from collections.abc import Iterator

import numpy as np

from hourlygep.results.audit.dates import INSTANT, date, length
from hourlygep.results.audit.source import ROUNDING, Source

Members = dict[str, np.ndarray]


def check(source: Source) -> Iterator[str]:
    for row, rule in enumerate(source["rule_rule"]):
        if not (holds := _holds(source, row)).any():
            continue
        members = source.members(source["rule_group"][row], "new_capacity")
        if rule == "deadline" or (rule == "equality" and np.isnan(source.by_period("rule_value")[:, row]).all()):
            yield from _projects(source, row, members, np.flatnonzero(holds))
            continue
        new = _new(source, members)
        unit = "MW a year" if rule in ("increment", "step") else "MW"
        for kind, excess in _excesses(source, row, members, new, holds).items():
            by_rule = np.zeros((len(holds), len(source["rule"])))
            by_rule[holds, row] = excess[holds]  # NaN where a cell is empty, which breaks nothing
            yield from source.breaches(kind, "rule", by_rule, unit, _noise(source, row, new))


def _holds(source: Source, row: int) -> np.ndarray:
    start = source.dates.start
    first, last, month = (source[f"rule_{cell}"][row] for cell in ("first", "last", "month"))
    holds = np.isnan(month) | (np.round(start * 12) % 12 + 1 == month)
    if first:
        holds &= start > date(first) - INSTANT
    if last:
        holds &= start < date(last) + length(last) - INSTANT
    return holds


def _new(source: Source, members: Members) -> np.ndarray:
    return np.sum([source[f"{dim}_new_mw"] @ counted for dim, counted in members.items()], axis=0)


def _noise(source: Source, row: int, new: np.ndarray) -> float:
    ratio = source.by_period("rule_value")[:, row].max() if source["rule_rule"][row] == "proportion" else 1
    return source.noise_mw * max(1, ratio) + ROUNDING * np.abs(new).max()


def _before(source: Source, amount: np.ndarray, if_none: float) -> tuple[np.ndarray, np.ndarray]:
    """The amount in the latest period that starts a year or more earlier, and the years since."""
    start = source.dates.start
    before = np.searchsorted(start, start - 1 + INSTANT) - 1
    years = np.where(before >= 0, start - start[before], np.maximum(start - source.dates.base, 1))
    return np.where(before >= 0, amount[before], if_none), years


def _excesses(source: Source, row: int, members: Members, new: np.ndarray, holds: np.ndarray) -> dict[str, np.ndarray]:
    rule = source["rule_rule"][row]
    least, most, value = (source.by_period(f"rule_{cell}")[:, row] for cell in ("minimum", "maximum", "value"))
    if rule == "equality":
        return {"build equality": np.abs(new - value)}
    if rule == "proportion":
        other = _new(source, source.members(source["rule_other_group"][row], "new_capacity"))
        return {"build proportion": np.abs(new - value * other)}
    if rule == "growth":
        return {"build growth": _beyond_growth(source, members, new, most, source["rule_seed_mw"][row])}
    earlier, years = _before(source, new, 0)
    amount = new if rule == "limit" else (new - earlier) / years
    excesses = {f"build {rule} minimum": least - amount, f"build {rule} maximum": amount - most}
    if rule == "step":
        excesses["uneven build step"] = np.abs(amount - amount[holds][0])
    return excesses


def _beyond_growth(source: Source, members: Members, new: np.ndarray, rate: np.ndarray, seed: float) -> np.ndarray:
    in_place = source.by_period("hydro_capacity_mw") * (source["hydro_status"] == "existing")
    existing = sum(
        (in_place if dim == "hydro" else source.by_period(f"{dim}_existing_mw")) @ counted
        for dim, counted in members.items()
    ) + np.zeros(len(new))
    whole = existing + new - source["generator_retired_mw"] @ members["generator"]
    earlier, years = _before(source, whole, existing[0])
    factor = (1 + np.where(np.isfinite(rate), rate, np.nan)) ** years
    # The noise in the earlier capacity grows with it.
    excess = whole - factor * earlier - seed * years
    return np.where(excess > source.noise_mw * factor + ROUNDING * np.abs(whole), excess, 0)


def _projects(source: Source, row: int, members: Members, periods: np.ndarray) -> Iterator[str]:
    is_deadline = source["rule_rule"][row] == "deadline"
    kind, word, due = ("build deadline", "by", periods[-1]) if is_deadline else ("build date", "in", periods[0])
    when = f"{word} period {source['period'][due]}"
    for dim, counted in members.items():
        if dim == "hydro":
            project, added = source["hydro_status"] == "candidate", source["hydro_added"] > 0.5
        else:
            unit = source[f"{dim}_unit_mw"]
            project = unit == source.by_period(f"{dim}_max_new_mw").max(axis=0)
            added = source[f"{dim}_added_mw"] > unit / 2
        in_time = added[: due + 1].any(axis=0) if is_deadline else added[due]
        for name in source[dim][(counted != 0) & project & ~in_time]:
            yield f"{kind}: rule '{source['rule'][row]}' needs {dim} '{name}' added {when}"
