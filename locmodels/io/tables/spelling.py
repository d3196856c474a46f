"""When two pieces of text are the same, and when they only nearly are."""

import re
import unicodedata

_INVISIBLE = re.compile("[\u00ad\u200b-\u200f\u2060\ufeff]")
_WHOLE = re.compile(r"([+-]?\d+)[.,]0{1,2}")
_PUNCTUATION = str.maketrans("’‘´`‐‑–—−", "''''-----")
_LOOKALIKES = str.maketrans("łøđıħаевкмнорстх", "lodihaebkmhopctx")  # the last are Cyrillic
DITTOS = frozenset(
    ['"', "''", '""', "”", "“", "„", "〃", "″", "ditto", "idem", "-do-", '-"-', '- " -']
)


def composed(text: str) -> str:
    """What looks the same is the same. So is 2.0 beside 2, as a spreadsheet's floats leave it."""
    if not text.isascii():
        text = _INVISIBLE.sub("", unicodedata.normalize("NFC", text))
    whole = _WHOLE.fullmatch(text := text.strip())
    return whole[1] if whole else text


def loose(text: str) -> str:
    """Whatever the letter case, the spaces, and the kinds of dash and apostrophe."""
    plain = unicodedata.normalize("NFKC", composed(text).translate(_PUNCTUATION))
    return " ".join(plain.casefold().split())


def folded(name: str) -> str:
    """A column's name, in which an underscore is a space too."""
    visible = name if name.isascii() else _INVISIBLE.sub("", unicodedata.normalize("NFKC", name))
    return " ".join(visible.casefold().replace("_", " ").split())


def unaccented(text: str) -> str:
    """Also without a full stop or the like at its end."""
    key = loose(text).rstrip(".,;:") or text
    if key.isascii():
        return key
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", key))
    latin = unicodedata.normalize("NFC", bare).translate(_LOOKALIKES)
    return latin if latin.isascii() else key


def node_key(text: str) -> str:
    """Names that share it may be one node."""
    return re.sub(r"(?<=[^\W\d]) (?=[^\W\d])", "", unaccented(text))


def skeleton(text: str) -> str:
    """Without punctuation too, except what a number needs; I-05 is I5, and München is Muenchen."""
    letters = unaccented(text)
    kept = "".join(re.findall(r"^-(?=\d)|(?<=\d)[.,/: -](?=\d)|[+#]|[^\W_]", letters))
    return re.sub(r"(?<=[a-z])0+(?=\d)|(?<=[aou])e", "", kept) or letters
