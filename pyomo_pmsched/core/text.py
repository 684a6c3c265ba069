"""Text as people type it: digits of any script, and headings split into words."""

import functools
import re
import unicodedata

_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})")
_ENERGY = re.compile(r"[kmg]wh", re.IGNORECASE)
_OTHER_FORMS = re.compile(r"[\uff01-\uff5e\uffe0-\uffe5\u3000]|(?![0-9])\d")


def half_width(text: str) -> str:
    """The text with full-width characters, and the digits of other scripts, in their ASCII form."""
    return text if text.isascii() else _OTHER_FORMS.sub(_ascii_form, text)


def _ascii_form(found: re.Match[str]) -> str:
    return str(int(found[0])) if found[0].isdecimal() else unicodedata.normalize("NFKC", found[0])


def names_a_file(text: str) -> bool:
    """Whether text that may be a number is a file's name, which ends in a suffix such as .csv."""
    return re.search(r"[^.]\.[A-Za-z]{2,4}\Z", text.strip()) is not None


@functools.lru_cache(maxsize=4096)
def words(text: str) -> str:
    """Lower-case words without accents: "SpotPriceEUR" and "spot_price (EUR)" give "spot price eur"."""
    text = _CAMEL.sub(" ", _ENERGY.sub(lambda found: f" {found[0].lower()}", text[:400]))
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.casefold()))
    return " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFC", plain)))


class Words:
    """Whole words, given apart by spaces. `*` stands for any letters, and `_` for an optional space."""

    def __init__(self, listed: str) -> None:
        either = "|".join(listed.split()).replace("*", r"\w*").replace("_", " ?")
        self._pattern = re.compile(rf"\b(?:{either})\b")

    def found_in(self, text: str) -> bool:
        return bool(self._pattern.search(words(text)))

    def make_up(self, text: str) -> bool:
        """Whether the text has no other words."""
        return not self._pattern.sub("", words(text)).strip()
