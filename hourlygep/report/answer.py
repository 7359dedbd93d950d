"""The top of the page: each plan in a few sentences, then the figures to compare."""

import math
from collections.abc import Iterator, Sequence

from hourlygep.case.display import listed
from hourlygep.plots.data.fleet import NOISE_MW
from hourlygep.report.markup import Cell, Html, amount, figure, join, money, table, tag
from hourlygep.report.plan import Plan

_MOST_WARNINGS = 5


def answer(plans: Sequence[Plan]) -> Html:
    cards = (_card(plan, plans[0], len(plans) > 1) for plan in plans)
    figures = [dict(_figures(plan)) for plan in plans]
    rows: list[list[str | float | Cell]] = []
    for name, unit in dict.fromkeys(key for own in figures for key in own):
        values = [own.get((name, unit), math.nan) for own in figures]
        rows.append([name, unit, values[0], *(_changed(value, values[0]) for value in values[1:])])
    labels = [plan.label for plan in plans] if len(plans) > 1 else ["Value"]
    note = f"Changes are from {plans[0].label}." if len(plans) > 1 else ""
    year = table("In a year", ["Figure", "Unit", *labels], rows, note)
    if len(plans) == 1:
        return tag("div", *cards, year, class_="pair")
    return join([tag("div", *cards, class_="cards"), year])


def _card(plan: Plan, first: Plan, compared: bool) -> Html:
    cost, base = plan.result.total_cost, first.result.total_cost
    sentences = [_proof(plan), _builds(plan), *_retires(plan), _service(plan)]
    if plan is not first and plan.currency == first.currency and base:
        change = f"{figure(100 * abs(cost / base - 1))}% {'more' if cost > base else 'less'} than"
        sentences.insert(0, f"That is {'the same as' if math.isclose(cost, base) else change} {first.label}.")
    warnings = list(plan.summary["warnings"])
    if len(warnings) > _MOST_WARNINGS:
        warnings[_MOST_WARNINGS:] = [f"summary.json has {len(warnings) - _MOST_WARNINGS:,} more warnings."]
    warnings[:0] = _shortfalls(plan)
    if plan.result.status != "optimal":
        warnings.insert(0, "The solve was stopped early. This is the best plan that it had found.")
    hours = float(plan.data.duration.sum())
    if not math.isclose(hours, float(plan.data.weight.sum())):
        sentences.append(f"Yearly figures are scaled from {figure(hours)} h.")
    return tag(
        "div",
        tag("h3", plan.label) if compared else "",
        tag("p", tag("strong", money(cost, plan.data.attrs["currency"]).strip()), " a year", class_="cost"),
        tag("ul", *(tag("li", sentence) for sentence in sentences)),
        *(tag("p", warning, class_="warning") for warning in warnings),
        class_="card",
    )


def _proof(plan: Plan) -> str:
    gap = plan.summary["gap"]
    if gap is None:
        return "Nothing is proven about how much cheaper another plan could be."
    if gap < 1e-8:
        return "No plan for this case is cheaper."
    last_digit = 10 ** (math.floor(math.log10(gap)) - 1)  # rounded up, or the claim would not be proven
    return (
        f"No plan for this case is more than {figure(100 * math.ceil(gap / last_digit - 1e-9) * last_digit)}% cheaper."
    )


def _builds(plan: Plan) -> str:
    parts, lines = _largest(plan, "new_mw"), float(plan.data.line_new_mw.sum())
    # Only what is sized apart, as the rest comes with the MW.
    for key, unit, what in (("new_storage_mwh", "Wh", "storage"), ("new_charge_mw", "W", "chargers")):
        if (new := sum(plan.summary.get(key, {}).values())) > NOISE_MW:
            parts.append(f"{amount(new, unit)} of {what}")
    if lines > NOISE_MW:
        parts.append(f"{amount(lines, 'W')} of lines")
    return f"It builds {_listed(parts) or 'nothing'}."


def _retires(plan: Plan) -> list[str]:
    return [f"It retires {_listed(_largest(plan, 'retired_mw')) or 'nothing'}."] * ("retired_mw" in plan.summary)


def _largest(plan: Plan, column: str) -> list[str]:
    sizes = plan.plants.groupby("technology")[column].sum().sort_values(ascending=False, kind="stable")
    sizes = sizes[sizes > NOISE_MW]
    parts = [f"{amount(mw, 'W')} of {name}" for name, mw in sizes.head(3).items()]
    if len(sizes) > 3:
        rest = sizes.index[3] if len(sizes) == 4 else f"{len(sizes) - 3} other technologies"
        parts.append(f"{amount(sizes.iloc[3:].sum(), 'W')} of {rest}")
    return parts


def _listed(parts: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(parts[:-1]), *parts[-1:])))


def _shortfalls(plan: Plan) -> list[str]:
    """What the plan pays a penalty for, in place of keeping to it."""
    summary = plan.summary
    missed = {
        "limits": [name for name, own in summary.get("limits", {}).items() if own["missed_periods"]],
        "reserves": [name for name, own in summary.get("reserves", {}).items() if own["shortfall_hours"]],
        "minimum flows": [name for name, mwh in summary.get("min_flow_shortfall_mwh", {}).items() if mwh > 1e-3],
    }
    return [f"At a penalty, it misses these {what}: {listed(names)}." for what, names in missed.items() if names]


def _service(plan: Plan) -> str:
    lost = plan.data.lost_load_mw.sum("node")
    if lost.max() <= NOISE_MW:
        return "All demand is served."
    energy = plan.summary["lost_load_mwh"]
    share = f" ({figure(100 * energy / plan.demand_mwh)}% of demand)" if plan.demand_mwh > 0 else ""
    return f"It leaves {amount(energy, 'Wh')} unserved{share}, and up to {amount(float(lost.max()), 'W')} at once."


def _figures(plan: Plan) -> Iterator[tuple[tuple[str, str], float]]:
    data, summary = plan.data, plan.summary
    stores = plan.plants.component == "storage"
    yield ("Total cost", plan.currency), summary["total_cost"]
    yield ("Proven lower bound", plan.currency), plan.result.lower_bound
    yield ("New plants", "MW"), plan.plants.new_mw[~stores].sum()
    if data.sizes["storage"]:
        yield ("New storage", "MW"), plan.plants.new_mw[stores].sum()
    if "new_storage_mwh" in summary:
        yield ("New storage energy", "MWh"), float(data.storage_new_mwh.sum())
    if data.sizes["line"]:
        yield ("New lines", "MW"), float(data.line_new_mw.sum())
    if "retired_mw" in summary:
        yield ("Retired plants", "MW"), plan.plants.retired_mw.sum()
    yield ("Demand", "MWh"), plan.demand_mwh
    if "shifted_mwh" in summary:
        yield ("Shifted load", "MWh"), sum(summary["shifted_mwh"].values())
    yield ("Lost load", "MWh"), summary["lost_load_mwh"]
    yield ("Time with lost load", "h"), float(data.weight[data.lost_load_mw.sum("node") > NOISE_MW].sum())
    yield ("Curtailment", "MWh"), summary["curtailment_mwh"]
    for name, total in summary["impacts"].items():
        yield (f"Impact: {name}", str(data.impact_unit.sel(impact=name).item())), total


def _changed(value: float, base: float) -> Cell:
    percent = 100 * (value - base) / abs(base) if abs(base) > NOISE_MW else math.nan
    change = f"{percent:+,.1f}%".replace("-", "−") if math.isfinite(percent) and abs(percent) >= 0.05 else ""
    return Cell(value, join([figure(value), tag("small", change)]))
