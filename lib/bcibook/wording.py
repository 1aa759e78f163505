"""Lists and counts in words, for sentences and for messages."""

from collections.abc import Iterable


def listing(items: Iterable[object]) -> str:
    """Join words as a sentence would: "C3, Cz and C4"."""
    *most, last = [str(item) for item in items] or ["none"]
    return f"{', '.join(most)} and {last}" if most else last


def shortlist(items: Iterable[object], most: int = 12) -> str:
    """Names for a message, which a file may hold by the thousand: "C3, Cz" or "C3, Cz and 62 more"."""
    words = [str(item) for item in items]
    return listing([*words[:most], f"{len(words) - most} more"]) if words[most:] else ", ".join(words)


def counted(count: int, noun: str) -> str:
    """A number and its noun: "1 run", "2 runs"."""
    return f"{count} {noun}{'' if count == 1 else 's'}"


def sentence(text: str) -> str:
    """A phrase with a full stop, and a capital unless it begins with a name."""
    first = text.split(" ", 1)[0]
    return (text[0].upper() + text[1:] if first.isalpha() and first.islower() else text).rstrip(".") + "."
