"""TeX formulas as Typst's. Docutils parses them into MathML, whose few elements each have a counterpart."""

import re
from xml.etree.ElementTree import Element, ParseError, fromstring

from docutils.utils.math import MathError
from docutils.utils.math.latex2mathml import tex2mathml

from bcibook.errors import StudyError

_DELIMITED = re.compile(r"\s*\\[(\[](.*)\\[)\]]\s*", re.DOTALL)
# TeX that docutils does not know or would misread, and the same in other words.
_RESPELT = {
    r"\\(begin|end)\{split\}": "",
    r"(\\operatorname)\*": r"\1",
    r"(\\(?:begin|end))\{(?:align|gather|equation)\*?\}": r"\1{aligned}",
    r"(\\[Bb]igg?)\s*(?=[(\[]|\\\{)": r"\1l",
    r"(\\[Bb]igg?)\s*(?=[)\]]|\\\})": r"\1r",
    r"\\[Bb]igg?(?![a-z])": " ",
    r"\\dots(?=\s*[-+=])": r"\\cdots",
    r"\\dots(?![a-z])": r"\\ldots",
    r"(\\[td]?frac)\s*(\d)\s*(\d)": r"\1{\2}{\3}",
    r"(\\(?:hat|bar|tilde|vec|dot|overline|sqrt))(?![a-z])\s*(\{[^{}]*\}|\\[A-Za-z]+|[A-Za-z])": r"{\1{\2}{}}",
    r"'(?=_)": r"^{\\prime}",
    r"([_^]|\\sqrt|\\[td]?frac)\s*(\d)": r"\1{\2}",
}
_SCRIPTS = {
    "msub": ["b"],
    "munder": ["b"],
    "msup": ["t"],
    "mover": ["t"],
    "msubsup": ["b", "t"],
    "munderover": ["b", "t"],
}
_NOT_PLAIN_XML = re.compile(r' xmlns="[^"]+"|&ApplyFunction;')
_INVISIBLE = re.compile("[\u2061-\u2064]")


def parsed(formula: str) -> Element:
    r"""A formula as a page holds it, between ``\(`` and ``\)`` or ``\[`` and ``\]``, as MathML."""
    tex = written = _DELIMITED.sub(r"\1", formula, count=1)
    for pattern, respelt in _RESPELT.items():
        tex = re.sub(pattern, respelt, tex)
    braces = re.sub(r"\\.", "", tex)
    try:
        if braces.count("{") != braces.count("}"):
            raise MathError("Its braces do not pair.")
        return fromstring(_NOT_PLAIN_XML.sub("", tex2mathml(tex, as_block=False)))
    except (MathError, IndexError, AttributeError, ParseError) as error:
        raise StudyError(
            f"The formula {' '.join(written.split())} cannot be typeset: {error} Write it with plainer TeX commands."
        ) from None


def as_typst(formula: str) -> str:
    """What goes between Typst's dollar signs."""
    return _node(parsed(formula))


def quoted(text: str) -> str:
    """A string in Typst."""
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n") + '"'


def _signs(text: str) -> str:
    """Escaped, so that none is taken for syntax."""
    return "".join(f"\\u{{{ord(sign):x}}}" for sign in text)


def _token(node: Element) -> str:
    text = _INVISIBLE.sub("", node.text or "").replace("\\,", "\u2009")
    if not text:
        return ""
    if node.tag == "mtext":
        return quoted(text)
    if node.tag == "mn":
        return text if re.fullmatch(r"[0-9]+(\.[0-9]+)?", text) else quoted(text)
    if len(text) > 1 and text.isalpha():
        return f"op({quoted(text)}, limits: #{str(node.get('movablelimits') == 'true').lower()})"
    text = text.replace("'", "′")
    if size := node.get("minsize"):
        side = "opening" if text in "([{" else "closing" if text in ")]}" else "fence"
        return f'class("{side}", stretch({_signs(text)}, size: #{size}))'
    if text in "|‖":
        return f'class("normal", {_signs(text)})'
    return f"upright({_signs(text)})" if node.get("mathvariant") == "normal" else _signs(text)


def _node(node: Element) -> str:
    if node.tag in ("mi", "mn", "mo", "mtext"):
        return _token(node)
    parts = [_node(child) or '""' for child in node]
    row = "".join(part for part in parts if part != '""') or '""'
    match node.tag:
        case "mspace":
            return f"#h({node.get('width', '0em')});"
        case "mfrac":
            fraction = f"frac({parts[0]}, {parts[1]})"
            fraction = f"inline({fraction})" if node.get("displaystyle") == "false" else fraction
            return fraction if node.get("linethickness") != "0" else f"vec(delim: #none, {', '.join(parts)})"
        case "msqrt":
            return f"sqrt({row})"
        case "mroot":
            return f"root({parts[1]}, {parts[0]})"
        case "mover" | "munder" if node[1].text in ("_", "¯", "‾") and node[1].get("stretchy") != "false":
            return f"{node.tag[1:]}line({parts[0]})"
        case "mover" | "munder" if node[1].text in ("⏞", "⏟"):
            return f"limits({node.tag[1:]}brace({parts[0]}))"
        case "mover" if node.get("accent") == "true" or node[1].get("accent") == "true":
            return f"accent({parts[0]}, {quoted((node[1].text or '').replace('ˉ', '¯').replace('ˆ', '^'))})"
        case tag if tag in _SCRIPTS:
            places = (f"{place}: {part}" for place, part in zip(_SCRIPTS[tag], parts[1:], strict=True))
            return f"attach({parts[0]}, {', '.join(places)})"
        case "mtable":
            return _table(node)
        case "mphantom":
            return f"#std.hide(${row}$);"
        case "mstyle" if node.get("displaystyle"):
            return f"{'display' if node.get('displaystyle') == 'true' else 'inline'}({row})"
        case "mrow" if node.get("class") == "boldsymbol":
            return f"bold({row})"
        case "mrow" if len(node) and node[0].tag == "mo" and _grows(node[0]):
            return f"lr({row})"
    return row


def _grows(sign: Element) -> bool:
    r"""Docutils marks every bracket as fixed but those of ``\left`` and of an environment."""
    return (sign.text or "") in "([{|‖⟨⌊⌈" and sign.get("stretchy") != "false" and not sign.get("minsize")


def _table(table: Element) -> str:
    rows = [[_node(cell) or '""' for cell in row] for row in table]
    if "ams-align" in table.get("class", ""):
        return " \\ ".join(" & ".join(row) for row in rows)
    align = "left" if "cases" in table.get("class", "") else "center"
    cells = "; ".join(", ".join(row) for row in rows)
    return f"mat(delim: #none, align: #{align}, column-gap: #1em, {cells})"
