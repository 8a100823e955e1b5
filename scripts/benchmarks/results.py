"""Rows of results, as a table and as a chart."""

import math
import operator
from dataclasses import dataclass
from html import escape

from benchmarks.measuring import Cost

_TESTS = {"≤": operator.le, "≥": operator.ge, ">": operator.gt, "<": operator.lt}


@dataclass(frozen=True)
class Row:
    work: str
    ours: Cost
    peer: str = ""
    theirs: Cost | None = None
    # "≤ 2" bounds our time over theirs; "≥ 7" and "> 1" bound theirs over ours; "< 300" bounds megabytes.
    target: str = ""

    @property
    def figure(self) -> float:
        if self.theirs is None:
            return self.ours.megabytes
        share = self.ours.seconds / self.theirs.seconds
        return 1 / share if self.target[:1] in ("≥", ">") else share

    @property
    def met(self) -> bool:
        return not self.target or _TESTS[self.target[0]](self.figure, float(self.target[1:]))

    def cells(self) -> list[str]:
        unit = " MB" if self.theirs is None else " × faster" if self.target[:1] in ("≥", ">") else " ×"
        figure = f"{self.figure:.0f}" if self.theirs is None else f"{self.figure:.2f}"
        verdict = "met" if self.met else "**missed**"
        against = f"{self.peer}: {_shown(self.theirs)}" if self.theirs else ""
        goal = [self.target + unit, verdict] if self.target else ["", ""]
        return [self.work, _shown(self.ours), against, figure + unit, *goal]


def table(rows: list[Row]) -> str:
    lines = [
        ["Work", "siafs", "Against", "Result", "Target", ""],
        ["---"] * 6,
        *(row.cells() for row in rows),
    ]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def chart(rows: list[Row]) -> str:
    """Each peer's time over siafs's, on a logarithmic scale."""
    ratios = [(row, row.theirs.seconds / row.ours.seconds) for row in rows if row.theirs]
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
    for index, (row, ratio) in enumerate(ratios):
        y, width = top + 24 * index, step * max(-2.5, min(4.6, math.log2(ratio)))
        colour = "#2a9574" if ratio >= 1 else "#dd8a4a"
        parts.append(
            f'<text x="10" y="{y + 13}" fill="#222">{escape(f"{row.work}, against {row.peer}")}</text>'
        )
        parts.append(
            f'<rect x="{left + min(0, width):.0f}" y="{y}" width="{abs(width):.0f}" height="17" fill="{colour}"/>'
        )
        parts.append(
            f'<text x="{left + max(0, width) + 6:.0f}" y="{y + 13}">{max(ratio, 1 / ratio):.1f} ×</text>'
        )
    return "\n".join([*parts, "</svg>\n"])


def _shown(cost: Cost) -> str:
    time = f"{cost.seconds:.3g} s" if cost.seconds >= 0.1 else f"{cost.seconds * 1000:.3g} ms"
    return f"{time}, {cost.megabytes:.0f} MB" if cost.megabytes >= 1 else time
