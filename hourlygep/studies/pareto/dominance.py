"""Which points make the front."""

from collections.abc import Sequence

from hourlygep.studies.pareto.point import NOISE, Point, impact_noise


def judge(points: Sequence[Point], impacts: Sequence[str], asked_gap: float) -> None:
    """Give each solved point its verdict: front, or else dominated or repeated, with the point that stays for it.

    A plan is known only to within its gap. So it counts as no worse than another if it is within that share of its
    cost, and of each impact's range. The gap that was proven counts, but no more than was asked for.
    """
    left = [point for point in points if point.has_plan and point.verdict != "skipped"]
    amounts = {name: [point.ending.impacts[name] for point in left] for name in impacts}
    spans = {name: max(values, default=0) - min(values, default=0) for name, values in amounts.items()}
    noise = {name: impact_noise(left, name) for name in impacts}

    def no_worse(point: Point, other: Point, leeway: float) -> bool:
        mine, theirs = point.ending, other.ending
        gap = min(mine.gap, leeway)
        return mine.cost <= theirs.cost + (gap + NOISE) * abs(mine.cost) and all(
            mine.impacts[name] <= theirs.impacts[name] + gap * spans[name] + noise[name] for name in impacts
        )

    # First to within noise and the latest first, so that of equal points the earliest stays. Then the dearest first,
    # so that a point which gives way to a dearer one gives way to one that stays, and tolerances do not add up.
    for leeway in (0.0, asked_gap):
        for point in sorted(left, key=lambda point: -point.ending.cost) if leeway else left[::-1]:
            if better := next((other for other in left if other is not point and no_worse(other, point, leeway)), None):
                left.remove(point)
                point.verdict = "repeated" if no_worse(point, better, asked_gap) else "dominated"
                point.because = better
    for point in left:
        point.verdict, point.because = "front", None
    for point in points:
        while point.verdict != "skipped" and point.because and point.because.because:
            point.because = point.because.because
