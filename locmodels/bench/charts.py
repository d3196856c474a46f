"""Line charts as inline SVG, so that a report needs no script, font or file of its own."""

import math
from collections.abc import Callable, Sequence
from html import escape

from locmodels.bench.statistics import Series

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#000000", "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_DASHES = ("none", "6 3", "2 3")
_LEFT, _RIGHT, _TOP, _BOTTOM = 58, 420, 12, 222


def chart(title: str, series: Series, x_label: str, y_label: str, *, profile: bool = False) -> str:
    """Both axes are logarithmic; a `profile` has steps, and shares up its side."""
    points = [point for line in series.values() for point in line]
    if not points:
        return ""
    across, x_ticks = _log_axis([x for x, _ in points], _LEFT, _RIGHT)
    up, y_ticks = _share_axis() if profile else _log_axis([y for _, y in points], _BOTTOM, _TOP)
    parts = [
        f'<path class="grid" d="M{across(x):.1f} {_TOP}V{_BOTTOM}"/>'
        + _text(across(x), _BOTTOM + 15, f"{x:g}")
        for x in x_ticks
    ]
    parts += [
        f'<path class="grid" d="M{_LEFT} {up(y):.1f}H{_RIGHT}"/>'
        + _text(_LEFT - 5, up(y) + 4, f"{y:g}", "end")
        for y in y_ticks
    ]
    parts.append(_text((_LEFT + _RIGHT) / 2, _BOTTOM + 32, x_label))
    parts.append(f'<g transform="rotate(-90)">{_text(-(_TOP + _BOTTOM) / 2, 11, y_label)}</g>')
    keys = []
    for index, (name, line) in enumerate(series.items()):
        colour, dashes = (
            _COLOURS[index % len(_COLOURS)],
            _DASHES[index // len(_COLOURS) % len(_DASHES)],
        )
        pen = f'fill="none" stroke="{colour}" stroke-width="2" stroke-dasharray="{dashes}"'
        places = [(across(x), up(y)) for x, y in line]
        if profile:
            path = (
                f"M{_LEFT} {_BOTTOM}"
                + "".join(f"H{x:.1f}V{y:.1f}" for x, y in places)
                + f"H{_RIGHT}"
            )
        else:
            path = "".join(f"{'L' if i else 'M'}{x:.1f} {y:.1f}" for i, (x, y) in enumerate(places))
            parts += [
                f'<circle cx="{x:.1f}" cy="{y:.1f}" r="3" fill="{colour}"/>' for x, y in places
            ]
        parts.append(f'<path d="{path}" {pen}><title>{escape(name)}</title></path>')
        keys.append(
            f'<span><svg width="22" height="8"><path d="M0 4H22" {pen}/></svg> '
            f"{escape(name)}</span>"
        )
    return (
        f'<figure><figcaption>{escape(title)}</figcaption><svg viewBox="0 0 440 262" role="img">'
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

    return place, [10.0**power for power in range(low, high + 1)]


def _text(x: float, y: float, text: str, anchor: str = "middle") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{escape(text)}</text>'
