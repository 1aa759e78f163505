import ast
import inspect

import pytest
from markdown_it import MarkdownIt

import bcibook
from bcibook.publishing.api_pages import _entry, api_pages


@pytest.fixture(scope="module")
def pages():
    return api_pages(lambda module, line: f"{module}#L{line}")


@pytest.mark.parametrize("name", bcibook.__all__)
def test_a_public_name_is_listed_with_its_docstring_and_every_argument(pages, name):
    thing = getattr(bcibook, name)
    entry = "".join(pages.values()).partition(f"\n- **`{name}`**")[2].partition("\n- ")[0]
    assert f"[{name}](api_" in pages["api"] and " ".join(thing.__doc__.split()[:3]) in entry
    if not (inspect.isclass(thing) and issubclass(thing, Exception)):
        assert all(f"{argument}: " in entry for argument in inspect.signature(thing).parameters)


def test_signs_in_a_docstring_stay_text_and_private_parts_stay_out():
    source = '''
class Scaler(Base):
    """Gives a*b*c for x < y, [n](m) and $1 or $2; see ``w*v`` and :class:`~pkg.mod.Other`.

    Parameters
    ----------
    gain
        How much,
        at most.
    size_ : what was learnt.

    Examples
    --------
    >>> x[0] * 2
    4
    """

    def __init__(self, gain: float = 1.0) -> None: ...
    def _secret(self) -> None: ...
    def fit(self, x: Array) -> Self:
        """Learn."""
'''
    html = MarkdownIt().render("\n\n".join(_entry(ast.parse(source).body[0], "scaling", str)))
    assert (
        "Gives a*b*c for x &lt; y, [n](m) and $1 or $2; see <code>w*v</code> and <code>Other</code>." in html
    )
    assert "(gain: float = 1.0)" in html and "<code>gain</code>: How much,\nat most." in html
    assert "<code>size_</code>: what was learnt." in html and "<pre><code>&gt;&gt;&gt; x[0] * 2\n4" in html
    assert "(x: Array) -&gt; Self" in html and "Learn." in html and "_secret" not in html
