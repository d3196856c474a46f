"""The skeleton of a self-contained HTML page. A click on a column's heading sorts its table."""

from collections.abc import Iterable
from html import escape

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; margin: 2rem auto; padding: 0 1rem }
body { color: #1c2430; background: white; overflow-wrap: anywhere }
h1 { font-size: 1.6rem; line-height: 1.25 }
h2 { margin-top: 2.2rem; border-bottom: 1px solid #d5dae1 }
table { border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums }
table { display: block; max-width: 100%; overflow-x: auto; overflow-wrap: normal; margin: 1rem 0 }
th, td { padding: 2px 18px 2px 6px }
th { border-bottom: 1px solid #1c2430; cursor: pointer; vertical-align: bottom }
th[aria-sort=ascending]::after { content: " \\25B2" }
th[aria-sort=descending]::after { content: " \\25BC" }
tbody tr:nth-child(even) { background: #f3f5f7 }
img { max-width: 100% }
.alarm { color: #b00020 }
"""
_SORTING = """
for (const heading of document.querySelectorAll("thead th")) {
  heading.tabIndex = 0;
  heading.onkeydown = event => event.key === "Enter" && heading.click();
  heading.onclick = () => {
    const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const body = heading.closest("table").tBodies[0];
    const text = row => row.cells[heading.cellIndex]?.textContent ?? "";
    const number = row => parseFloat(text(row).replaceAll(",", ""));
    body.append(...[...body.rows].sort((one, other) =>
      isNaN(number(one)) - isNaN(number(other)) || sign * (number(one) - number(other)) ||
      sign * text(one).localeCompare(text(other), "en", {numeric: true})));
  };
}
"""


def page(title: str, sections: Iterable[str], style: str) -> str:
    """The whole page. `sections` must be HTML already, and `style` is further CSS."""
    head = '<meta charset="utf-8"><meta name="viewport" content="width=device-width">'
    head += f"<title>{escape(title)}</title><style>{_STYLE}{style}</style>"
    body = "\n".join([f"<h1>{escape(title)}</h1>", *sections, f"<script>{_SORTING}</script>"])
    return f'<!doctype html>\n<html lang="en"><head>{head}</head><body>\n{body}\n</body></html>\n'
