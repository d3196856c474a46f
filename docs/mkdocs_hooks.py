"""What MkDocs needs to turn the plain Markdown pages into a site that stands alone.

The README becomes the home page, and each public package gets a reference page. A link to a file
outside docs/ leads to a page that shows the file. Mathematics becomes MathML, which browsers
typeset without a script.
"""

import html
import posixpath
import re
from collections.abc import Iterator
from pathlib import Path

import griffe
from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).resolve().parents[1]
DOCS, README = ROOT / "docs", ROOT / "README.md"
LANGUAGES = {".py": "python", ".toml": "toml"}

_EVEN_IF_UNDOCUMENTED = "\n    options: {show_if_no_docstring: true}"
_CODE_OR_LINK = re.compile(r"(?ms)^```.*?^```|`[^`\n]*`|\]\((?P<path>[\w./-]+)(?=[#)])")
_FORMULA = re.compile(r'(?s)<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>')


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add the pages that are not in docs/, and point the links at them."""
    linked: set[Path] = set()
    for page in files.documentation_pages():
        page.content_string = _with_site_links(DOCS / page.src_uri, linked)
    pages = {"index.md": _with_site_links(README, linked)}
    pages |= {_page_of(path): _listing(path) for path in sorted(linked)}
    for uri in _pages_in(config.nav):
        if uri.startswith("reference/"):
            pages[uri] = _reference(Path(uri).stem)
    for uri, content in pages.items():
        files.append(File.generated(config, uri, content=content))
    return files


def on_page_content(content: str, **_: object) -> str:
    """Replace the LaTeX that arithmatex has marked by MathML."""

    def typeset(match: re.Match[str]) -> str:
        tag, latex = match[1], html.unescape(match[2])
        mathml = convert(latex, display="block" if tag == "div" else "inline")
        if "\\" in mathml:  # the converter passes an unknown command on as text
            raise PluginError(f"cannot typeset {latex.strip()}")
        return f'<{tag} class="formula">{mathml}</{tag}>'

    return _FORMULA.sub(typeset, content)


def _pages_in(nav: object) -> Iterator[str]:
    if isinstance(nav, str):
        yield nav
    else:
        for entry in nav.values() if isinstance(nav, dict) else nav:
            yield from _pages_in(entry)


def _reference(package: str) -> str:
    """One mkdocstrings entry for each name in `__all__`. The package is parsed, not imported."""
    module = griffe.load(package, search_paths=[ROOT], try_relative_path=False)
    summary = module.docstring.value if module.docstring else ""
    scope = (
        "This page is made from the docstrings. [The API overview](../api.md) says which names "
        "keep working in later releases."
    )
    entries = [
        f"::: {package}.{name}" + ("" if module[name].docstring else _EVEN_IF_UNDOCUMENTED)
        for name in module.exports
    ]
    return "\n\n".join([f"# {package}", summary, scope, *entries])


def _page_of(path: Path) -> str:
    """Where a file or a folder of the repository appears in the site."""
    if path == README:
        return "index.md"
    if path.is_relative_to(DOCS):
        return path.relative_to(DOCS).as_posix()
    return f"source/{path.relative_to(ROOT).as_posix()}.md"


def _with_site_links(page: Path, linked: set[Path]) -> str:
    """The page's Markdown, with links that work in the site. Targets outside join `linked`."""

    def relink(match: re.Match[str]) -> str:
        if match["path"] is None:
            # GitHub needs a bar in a table's code escaped, but MkDocs would show the backslash.
            return match[0] if match[0].startswith("```") else match[0].replace("\\|", "|")
        target = (page.parent / match["path"]).resolve()
        if not target.exists():
            raise PluginError(f"{page.name} links to {match['path']}, which does not exist")
        if target != README and not target.is_relative_to(DOCS):
            linked.add(target)
        return "](" + posixpath.relpath(_page_of(target), posixpath.dirname(_page_of(page)) or ".")

    return _CODE_OR_LINK.sub(relink, page.read_text("utf-8"))


def _listing(path: Path) -> str:
    """A page that shows a file, or the source files in a folder."""

    def fenced(file: Path) -> str:
        return f"````{LANGUAGES.get(file.suffix, 'text')}\n{file.read_text('utf-8')}````"

    if path.is_file():
        parts = [fenced(path)]
    else:
        sources = [file for file in sorted(path.iterdir()) if file.suffix in LANGUAGES]
        parts = [f"## `{file.name}`\n\n{fenced(file)}" for file in sources]
    return "\n\n".join([f"# {path.relative_to(ROOT).as_posix()}", *parts])
