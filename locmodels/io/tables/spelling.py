"""Normal forms of text, from strict to loose, for deciding whether two names are the same."""

import re
import unicodedata

_INVISIBLE = re.compile("[\u00ad\u200b-\u200f\u2060\ufeff]")
_WHOLE = re.compile(r"([+-]?\d+)[.,]0{1,2}")
_PUNCTUATION = str.maketrans("’‘´`‐‑–—−", "''''-----")
_LOOKALIKES = str.maketrans("łøđıħаевкмнорстх", "lodihaebkmhopctx")  # the last are Cyrillic
_YES = "true yes y t 1 x ja j sim si oui wahr verdadero verdadeiro vrai"
_NO = "false no n f 0 nein nao non falsch falso faux"
YES, NO = frozenset(_YES.split()), frozenset(_NO.split())
DITTOS = frozenset(
    ['"', "''", '""', "”", "“", "„", "〃", "″", "ditto", "idem", "-do-", '-"-', '- " -']
)


def composed(text: str) -> str:
    """The text in one Unicode form, without invisible characters or outer spaces.

    A whole number loses its zero decimals, because spreadsheets turn the name 2 into 2.0.
    """
    if not text.isascii():
        text = _INVISIBLE.sub("", unicodedata.normalize("NFC", text))
    whole = _WHOLE.fullmatch(text := text.strip())
    return whole[1] if whole else text


def loose(text: str) -> str:
    """Like `composed`, but ignoring case, repeated spaces, and the kind of dash or apostrophe."""
    plain = unicodedata.normalize("NFKC", composed(text).translate(_PUNCTUATION))
    return " ".join(plain.casefold().split())


def folded(name: str) -> str:
    """A column's name in lower case, with single spaces between words and for underscores."""
    visible = name if name.isascii() else _INVISIBLE.sub("", unicodedata.normalize("NFKC", name))
    return " ".join(visible.casefold().replace("_", " ").split())


def split_words(name: str) -> str:
    """Like `folded`, but camel case is split too, so that "TravelTime" becomes "travel time"."""
    return folded(re.sub("(?<=[a-z])(?=[A-Z])", " ", name))


def unaccented(text: str) -> str:
    """Like `loose`, but also without accents, or punctuation at the end."""
    key = loose(text).rstrip(".,;:") or text
    if key.isascii():
        return key
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", key))
    latin = unicodedata.normalize("NFC", bare).translate(_LOOKALIKES)
    return latin if latin.isascii() else key


def node_key(text: str) -> str:
    """Like `unaccented`, but with no spaces between letters. Such twins may be one node."""
    return re.sub(r"(?<=[^\W\d]) (?=[^\W\d])", "", unaccented(text))


def skeleton(text: str) -> str:
    """The loosest form, in which "I-05" equals "I5", and "München" equals "Muenchen".

    It drops all punctuation that is not part of a number.
    """
    letters = unaccented(text)
    kept = "".join(re.findall(r"^-(?=\d)|(?<=\d)[.,/: -](?=\d)|[+#]|[^\W_]", letters))
    return re.sub(r"(?<=[a-z])0+(?=\d)|(?<=[aou])e", "", kept) or letters
