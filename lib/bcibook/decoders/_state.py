"""What the decoders' ``from_state`` methods share."""

from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def reading_state() -> Iterator[None]:
    """Turn whatever a damaged state raises into one ``ValueError`` that names the cause and the remedy."""
    try:
        yield
    except (LookupError, TypeError, AttributeError, ValueError, OverflowError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise ValueError(f"This is not the state of a decoder: {cause}. Fit and save it again.") from error
