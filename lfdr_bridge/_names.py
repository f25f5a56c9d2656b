"""Comparing names that people and programs spell in different ways."""

import re
from collections.abc import Iterable


def key(name: str) -> str:
    """Reduce a name to what survives changes of letter case and punctuation."""
    return re.sub(r"[\W_]+", "", name.casefold())


def folded(label: str) -> str:
    """Reduce a label to what survives changes of letter case and spacing."""
    return " ".join(label.split()).casefold()


def words(name: str) -> list[str]:
    """Split a name at its punctuation and its humps, as in SampleID, into lower-case words."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def spellings(name: str) -> tuple[str, str, str]:
    """Return a name as written, in lower case, and in a form that R's ``make.names`` keeps."""
    plain = " ".join(name.split())
    dotted = "".join(each if each.isalnum() else "." for each in plain.casefold())
    loose = dotted[1:] if dotted[:1] == "x" and dotted[1:2].isdigit() else dotted
    return plain, plain.casefold(), loose if key(plain) else plain


def spelt_like(name: str, texts: Iterable[object]) -> list[int]:
    """Return the positions of the texts that are `name`, or else are so but for letter case."""
    wanted = name.strip()
    alike = {
        position: text
        for position, each in enumerate(texts)
        if (text := str(each).strip()).casefold() == wanted.casefold()
    }
    return [position for position, text in alike.items() if text == wanted] or list(alike)


def same_spelling(texts: Iterable[str]) -> list[str]:
    """Write texts that differ only in letter case as the first of them is written."""
    first: dict[str, str] = {}
    return [first.setdefault(text.casefold(), text) for text in texts]
