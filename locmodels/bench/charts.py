"""Line charts as inline SVG, so that a report needs no script, font or file of its own."""

import math
from collections.abc import Callable, Iterable, Sequence
from html import escape

from locmodels.bench.judging import label, solver_of
from locmodels.bench.statistics import Series, grouped
from locmodels.bench.store import Row

# Okabe and Ito's colours, which colour-blind readers can tell apart. Black is for no solver.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#999999", "#b8a900")
_STYLES = (  # a dash pattern, and a marker around the origin
    ("none", "m-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0"),
    ("9 4", "m-4-4h8v8h-8z"),
    ("2 4", "m0-6l5 9h-10z"),
    ("10 3 2 3", "m0-6l5 6-5 6-5-6z"),
    ("4 4", "m0 6l5-9h-10z"),
    ("16 4", "m-6-1.5h4.5v-4.5h3v4.5h4.5v3h-4.5v4.5h-3v-4.5h-4.5z"),
)
_LEFT, _RIGHT, _TOP, _BOTTOM = 66, 616, 12, 316


class Pens:
    """Line styles. A solver has one colour throughout the page, and dashes tell methods apart."""

    def __init__(self, rows: list[Row]) -> None:
        solvers = list(grouped((row for row in rows if row["solver"]), solver_of))
        self._looks: dict[str, tuple[str, str]] = {}
        for row in (row for row in rows if row["status"] != "skipped"):
            place = solvers.index(solver_of(row)) % len(_COLOURS) if row["solver"] else None
            self._looks.setdefault(
                label(row), ("#000000" if place is None else _COLOURS[place], row["method"])
            )

    def for_lines(self, names: Iterable[str]) -> dict[str, tuple[str, str, str]]:
        """The colour, dash pattern and marker of each line of one chart."""
        looks = {name: self._looks[name] for name in names if name in self._looks}
        methods = list(dict.fromkeys(method for _, method in looks.values()))
        return {
            name: (colour, *_STYLES[methods.index(method) % len(_STYLES)])
            for name, (colour, method) in looks.items()
        }


def chart(
    title: str, series: Series, pens: Pens, x_label: str, y_label: str, *, profile: bool = False
) -> str:
    """A chart with logarithmic axes. A performance `profile` has steps, and shares from 0 to 1."""
    points = [point for line in series.values() for point in line]
    if not points:
        return ""
    across, x_ticks = _log_axis([x for x, _ in points], _LEFT, _RIGHT)
    up, y_ticks = _share_axis() if profile else _log_axis([y for _, y in points], _BOTTOM, _TOP)
    parts = [
        f'<path class="grid" d="M{across(x):.1f} {_TOP}V{_BOTTOM}"/>'
        + _text(across(x), _BOTTOM + 19, f"{x:g}")
        for x in x_ticks
    ]
    parts += [
        f'<path class="grid" d="M{_LEFT} {up(y):.1f}H{_RIGHT}"/>'
        + _text(_LEFT - 5, up(y) + 4, f"{y:g}", "end")
        for y in y_ticks
    ]
    parts.append(_text((_LEFT + _RIGHT) / 2, _BOTTOM + 40, x_label))
    parts.append(f'<g transform="rotate(-90)">{_text(-(_TOP + _BOTTOM) / 2, 13, y_label)}</g>')
    keys = []
    for name, (colour, dashes, marker) in pens.for_lines(series).items():
        pen = f'fill="none" stroke="{colour}" stroke-width="2.5" stroke-dasharray="{dashes}"'
        places = [(across(x), up(y)) for x, y in series[name]]
        if profile:
            steps = "".join(f"H{x:.1f}V{y:.1f}" for x, y in places)
            path = f"M{_LEFT} {_BOTTOM}{steps}H{_RIGHT}"
        else:
            path = "".join(f"{'L' if i else 'M'}{x:.1f} {y:.1f}" for i, (x, y) in enumerate(places))
        marks = "".join(f"M{x:.1f} {y:.1f}{marker}" for x, y in places[:: 1 + len(places) // 12])
        lines = f'<path d="{path}" {pen}/><path d="{marks}" fill="{colour}"/>'
        parts.append(f"<g><title>{escape(name)}</title>{lines}</g>")
        sample = f'<path d="M0 7H44" {pen}/><path d="M22 7{marker}" fill="{colour}"/>'
        keys.append(f'<span><svg width="44" height="14">{sample}</svg> {escape(name)}</span>')
    return (
        f'<figure><figcaption>{escape(title)}</figcaption><svg viewBox="0 0 640 364" role="img">'
        f'{"".join(parts)}</svg><div class="key">{" ".join(keys)}</div></figure>'
    )


def _share_axis() -> tuple[Callable[[float], float], list[float]]:
    return (lambda share: _BOTTOM + share * (_TOP - _BOTTOM)), [0, 0.25, 0.5, 0.75, 1]


def _log_axis(
    values: Sequence[float], start: float, stop: float
) -> tuple[Callable[[float], float], list[float]]:
    low = math.floor(math.log10(max(min(values), 1e-9)))
    high = max(math.ceil(math.log10(max(*values, 1e-9))), low + 1)

    def place(value: float) -> float:
        return start + (stop - start) * (math.log10(max(value, 1e-9)) - low) / (high - low)

    steps = (1, 2, 5) if high - low <= 2 else (1,)
    return place, [*(k * 10.0**power for power in range(low, high) for k in steps), 10.0**high]


def _text(x: float, y: float, text: str, anchor: str = "middle") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{escape(text)}</text>'
