"""Rows of results, as a table and as a chart."""

import math
import operator
from html import escape

from benchmarks.goals import Goal, Row
from benchmarks.measuring import Cost

_TESTS = {"≤": operator.le, "≥": operator.ge, ">": operator.gt, "<": operator.lt}


def _cells(row: Row) -> list[str]:
    goal, target = row.goal, row.goal.target
    figure = getattr(row.ours, goal.measure)
    if row.theirs is None:
        unit, against = " MB" if goal.measure == "megabytes" else " bytes", ""
        result = f"{figure:,.0f}"
    else:
        figure /= getattr(row.theirs, goal.measure)
        figure, unit = (1 / figure, " × faster") if target[:1] in ("≥", ">") else (figure, " ×")
        result, against = f"{figure:.2f}", f"{goal.peer}: {_shown(row.theirs, goal)}"
    verdict = ["", ""]
    if target:
        met = _TESTS[target[0]](figure, float(target[1:].replace(",", "")))
        verdict = [target + unit, "met" if met else "**missed**"]
    return [goal.work, _shown(row.ours, goal), against, result + unit, *verdict]


def listing(parts: dict[str, list[Goal]]) -> str:
    return "\n".join(
        f"{part:<12}{goal.work:<58}{goal.peer:<26}{goal.target}".rstrip()
        for part, goals in parts.items()
        for goal in goals
    )


def table(rows: list[Row]) -> str:
    lines = [
        ["Work", "siafs", "Against", "Result", "Target", ""],
        ["---"] * 6,
        *(_cells(row) for row in rows),
    ]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def chart(rows: list[Row]) -> str:
    """Each peer's time over siafs's, on a logarithmic scale."""
    ratios = [(row.goal, row.theirs.seconds / row.ours.seconds) for row in rows if row.theirs]
    left, step, top = 560, 60, 56
    height = top + 24 * len(ratios) + 12
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 900 {height}" font-family="sans-serif" font-size="13">',
        f'<rect width="900" height="{height}" fill="#fff"/>',
        f'<text x="{left - 10}" y="20" text-anchor="end" fill="#9a4a12">siafs is slower</text>',
        f'<text x="{left + 10}" y="20" fill="#1c6a52">siafs is faster</text>',
    ]
    for power in range(-2, 5):
        x, colour = left + step * power, "#ddd" if power else "#444"
        parts.append(f'<line x1="{x}" x2="{x}" y1="{top - 8}" y2="{height - 8}" stroke="{colour}"/>')
        parts.append(
            f'<text x="{x}" y="{top - 14}" text-anchor="middle" fill="#666">{2 ** abs(power)} ×</text>'
        )
    for index, (goal, ratio) in enumerate(ratios):
        y, width = top + 24 * index, step * max(-2.5, min(4.6, math.log2(ratio)))
        colour = "#2a9574" if ratio >= 1 else "#dd8a4a"
        parts.append(
            f'<text x="10" y="{y + 13}" fill="#222">{escape(f"{goal.work}, against {goal.peer}")}</text>'
        )
        parts.append(
            f'<rect x="{left + min(0, width):.0f}" y="{y}" width="{abs(width):.0f}" height="17" fill="{colour}"/>'
        )
        parts.append(
            f'<text x="{left + max(0, width) + 6:.0f}" y="{y + 13}">{max(ratio, 1 / ratio):.1f} ×</text>'
        )
    return "\n".join([*parts, "</svg>\n"])


def _shown(cost: Cost, goal: Goal) -> str:
    if goal.measure == "bytes":
        return ""
    seconds = cost.processor_seconds if goal.measure == "processor_seconds" else cost.seconds
    time = f"{seconds:.3g} s" if seconds >= 0.1 else f"{seconds * 1000:.3g} ms"
    return f"{time}, {cost.megabytes:.0f} MB" if cost.megabytes >= 1 else time
