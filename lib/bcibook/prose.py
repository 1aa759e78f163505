"""Computed sentences, tables and verdicts as a notebook shows them. Names from files stay plain text in all."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from html import escape
from pathlib import Path
from typing import Any

import pandas as pd
from docutils.nodes import make_id
from IPython.display import HTML, Markdown, display

from bcibook.cells import in_a_build

# Chapters import all their prose from here.
from bcibook.wording import counted as counted
from bcibook.wording import listing as listing

_CODE = re.compile(r"((?<![`\\])`[^`\n<\]]+`(?!`))")
_MINUS = re.compile(r"(?<![^\s(\[*])-(?=\d)")
_MINUS_OF_ZERO = re.compile(_MINUS.pattern + r"(?=0(\.0+)?(?!\.?\d))")

_ABOUT_CARDS = (
    "A card's figures can differ from the chapter's. It may rest on more people, and its intervals also allow for few "
    "trials and stay within what is possible. Its <i>control</i> checks that anything is decoded at all, and with "
    "under five people counts trials, where the text counts people."
)
_OURS = "Our test, which decides nothing"
_THEIRS, _THEIR_PROTOCOL, _LEAK_FREE = "Thesis reports", "Ours, with the thesis's protocol", "Ours, leak-free"


def safe_markdown(text: str) -> str:
    """Markdown that keeps its emphasis and code spans, but can hold no tag, link, image or maths."""
    pieces = _CODE.split(text)
    for k in range(0, len(pieces), 2):
        pieces[k] = re.sub(r"\](?=[(:\[])", "&#93;", pieces[k].replace("<", "&lt;").replace("$", r"\$"))
    return "".join(pieces)


def _with_minus(text: str) -> str:
    """Give negative numbers a true minus sign, as intervals have, and a zero none. Code stays as it is."""
    pieces = _CODE.split(text)
    pieces[::2] = [_MINUS.sub("\N{MINUS SIGN}", _MINUS_OF_ZERO.sub("", piece)) for piece in pieces[::2]]
    return "".join(pieces)


def as_prose(text: str) -> Markdown:
    """A computed sentence, ready to display."""
    return Markdown(safe_markdown(_with_minus(text)))


def say(text: str) -> None:
    """Show a computed sentence as prose."""
    display(as_prose(text))


def show(table: pd.DataFrame | pd.Series, formats: str | Mapping[str, str] = ".3g") -> None:
    """Show a small table. ``formats`` is a format such as ".0%" for all its fractions, or one for each column."""
    table = pd.DataFrame(table)
    if any(table.index.names) or (
        not isinstance(table.index, pd.RangeIndex) and table.index.dtype.kind != "i"
    ):
        table = table.reset_index(
            names=[name or " " * (k + 1) for k, name in enumerate(table.index.names)], allow_duplicates=True
        )

    def cell(value: Any, column: Any) -> str:
        if pd.api.types.is_scalar(value) and pd.isna(value):
            return ""
        if not isinstance(formats, str) and column in formats and not isinstance(value, str):
            text = format(value, formats[column])
        elif isinstance(value, float) or hasattr(value, "low"):
            text = format(value, formats if isinstance(formats, str) else ".3g")
        else:
            return str(value)
        return _with_minus(text)

    names = [" ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in table.columns]
    head = "".join(f"<th>{escape(name.strip())}</th>" for name in names)
    rows = [
        "".join(
            f"<td>{escape(cell(value, column))}</td>"
            for column, value in zip(table.columns, row, strict=True)
        )
        for row in table.itertuples(index=False)
    ]
    body = "".join(f"<tr>{row}</tr>\n" for row in rows)
    display(HTML(f'<table class="results">\n<thead><tr>{head}</tr></thead>\n<tbody>\n{body}</tbody></table>'))


def html_anchor(heading: str) -> str:
    """What a heading is linked by in the HTML book."""
    return str(make_id(heading))


def claim_anchor(claim_id: str) -> str:
    """What a claim's card is linked by: "claim-k7"."""
    return f"claim-{claim_id.lower()}"


def _address(claim: Mapping[Any, Any]) -> str:
    """In a build, the claim's card. In JupyterLab, its section, since a notebook has no cards until it is run."""
    chapter = claim["chapter"]
    if in_a_build():
        return f"{chapter}.html#{claim_anchor(claim['id'])}"
    path = Path(f"{chapter}.ipynb")
    # JupyterLab finds a cell by its id, but a heading only if that is in plain ASCII.
    with suppress(OSError, ValueError, KeyError):
        for cell in json.loads(path.read_bytes())["cells"]:
            if (
                cell["cell_type"] == "markdown"
                and f"### {claim['section']}" in "".join(cell["source"]).splitlines()
            ):
                return f"{path}#cell-id={cell['id']}"
    source = path.with_suffix(".py")
    return f"{source if source.exists() else path}#{claim['section'].replace(' ', '-')}"


def _evidence(claim: Mapping[Any, Any]) -> dict[str, str]:
    """The lines of a card that say what its figures rest on."""
    count = f"{int(claim['n']):,} {claim['unit']}{'s' * (claim['n'] != 1)}" if claim["unit"] else ""
    late = "rule revised after a first result" if claim["late_rule"] else ""
    if first := claim["first_verdict"]:
        late = f"{'rule revised' if late else 'choice of data changed'} after a first verdict of “{first}”"
    return {
        "first_line": first and f"{first.capitalize()}. {claim['what_changed']}",
        "interval": count and f"95 %, over {count}",
        "control_line": claim["control"] and f"{claim['control'].capitalize()}; {claim['control_score']}",
        "data_line": "; ".join(filter(None, (claim["tested_on"], claim["data_choice"]))),
        "short": ", ".join(
            filter(
                None, (claim["data_choice"], count, claim["control"] and f"control {claim['control']}", late)
            )
        ),
    }


def _heading(claim: Mapping[Any, Any]) -> str:
    """A claim, its verdict, and in brief what that rests on."""
    data = "" if claim["data"] == "none" else f"{claim['data']} data"
    data = "the recordings do not suit it" if claim["lacks"] else data
    basis = ", ".join(filter(None, (data, _evidence(claim)["short"])))
    return (
        f'{escape(claim["claim"])} <b class="verdict">{claim["verdict"]}</b>{basis and f" ({escape(basis)})"}'
    )


def _side_tests(claim: Mapping[Any, Any], tag: str) -> str:
    """The tests that are ours, which stand beside a verdict and are no part of it."""
    shown = {_OURS: _shown_outside_card(claim) and claim["ours"], "Our control": claim["on_noise"]}
    return "".join(
        f'<{tag} class="beside"><b>{label}.</b> {escape(text)}</{tag}>'
        for label, text in shown.items()
        if text
    )


def _shown_outside_card(claim: Mapping[Any, Any]) -> bool:
    """Our own tests stay in view where the claim has no result, and otherwise go inside its card."""
    return claim["verdict"] in ("no signal", "untestable", "not run")


def show_ledger(ledger: pd.DataFrame) -> None:
    """Show claims as rows of a table, each linked to where it is tested."""
    rows = []
    for claim in ledger.to_dict("records"):
        link = f'<a href="{escape(_address(claim))}">{escape(claim["id"])}</a>'
        published, free = (escape(claim[key]).replace("; ", "<br>") for key in ("as_published", "leak_free"))
        if published == free:
            ours = f'<td colspan="2" data-label="Ours">{free or escape(claim["reason"])}</td>'
        else:
            ours = f'<td data-label="{_THEIR_PROTOCOL}">{published}</td><td data-label="{_LEAK_FREE}">{free}</td>'
        footing = (
            f'<tr><td colspan="3">{_side_tests(claim, "div")}</td></tr>' if _side_tests(claim, "div") else ""
        )
        rows.append(
            f'<tbody class="claim {claim["verdict"].replace(" ", "-")}">\n<tr><td colspan="3"><b>{link}</b> '
            f"{_heading(claim)}</td></tr>\n"
            f'<tr><td data-label="{_THEIRS}">{escape(claim["published"])}</td>{ours}</tr>{footing}</tbody>\n'
        )
    head = f"<thead><tr><th>{_THEIRS}</th><th>{_THEIR_PROTOCOL}</th><th>{_LEAK_FREE}</th></tr></thead>"
    table = f'<table class="ledger">\n{head}\n{"".join(rows)}</table>'
    # JupyterLab has none of the site's styles, and would align the sentences to the right.
    display(HTML(table if in_a_build() else re.sub(r"<t[dh]\b", r'\g<0> style="text-align: left"', table)))


def show_claims(ledger: pd.DataFrame, *, explain: bool = False) -> None:
    """Show each claim as a card: the verdict in view, the figures and the rule a click away.

    With ``explain``, first say why a card's figures can differ from its chapter's.
    """
    details = {
        "published": _THEIRS,
        "either": "Ours",
        "as_published": _THEIR_PROTOCOL,
        "leak_free": _LEAK_FREE,
        "shuffled_either": "Shuffled labels",
        "shuffled_as_published": "Shuffled labels, with the thesis's protocol",
        "shuffled_leak_free": "Shuffled labels, leak-free",
        "interval": "Intervals",
        "control_line": "Control",
        "shuffled_verdict": "What the rule would say of shuffled labels",
        "to_settle": "To settle it, if the mean and spread stayed as they are",
        "needs": "It needs",
        "data_line": "Tested on",
        "added_alone": "The added people alone",
        "ours_inside": _OURS,
        "rule": "Rule",
        "note": "Note",
        "reason": "Verdict",
        "first_line": "First verdict, on the public recordings",
    }
    cards = [f"<p>{_ABOUT_CARDS}</p>"] if explain else []
    for claim in ledger.to_dict("records"):
        for prefix in ("", "shuffled_"):
            if claim[f"{prefix}as_published"] == claim[f"{prefix}leak_free"]:
                claim[f"{prefix}either"] = claim.pop(f"{prefix}as_published")
                del claim[f"{prefix}leak_free"]
        claim |= _evidence(claim) | {"ours_inside": "" if _shown_outside_card(claim) else claim["ours"]}
        lines = "".join(
            f"<li><b>{label}.</b> {escape(claim[key])}</li>"
            for key, label in details.items()
            if claim.get(key)
        )
        cards.append(
            f'<details class="claim {claim["verdict"].replace(" ", "-")}" id="{escape(claim_anchor(claim["id"]))}">'
            f"<summary><b>{escape(claim['id'])}</b> {_heading(claim)}</summary>"
            f"<ul>{lines}</ul></details>{_side_tests(claim, 'p')}"
        )
    display(HTML("\n".join(cards)))
