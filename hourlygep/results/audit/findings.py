"""The wording of findings."""

MOST_LISTED = 10


def quantity(amount: float, unit: str) -> str:
    return f"{amount:,.0f} {unit}".strip() if abs(amount) >= 1e5 else f"{amount:,.6g} {unit}".strip()


def shortened(findings: list[str]) -> list[str]:
    """The first few of each kind, and a count of the rest. One that is past those may be its bare kind."""
    by_kind: dict[str, list[str]] = {}
    for finding in findings:
        by_kind.setdefault(finding.partition(":")[0], []).append(finding)
    lines = []
    for kind, alike in by_kind.items():
        lines += alike[:MOST_LISTED]
        if len(alike) > MOST_LISTED:
            lines.append(f"{kind}: and {len(alike) - MOST_LISTED:,} more like it")
    return lines
