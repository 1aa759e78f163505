"""The API reference, as Markdown that the HTML book and a code host both show. It is read from the docstrings."""

import ast
import re
import textwrap
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path
from typing import Any

import bcibook
from bcibook.paths import PACKAGE
from bcibook.wording import listing
from bcibook.workflow.sources import anchor

_PACKAGES = ("recordings", "datasets", "methods", "decoders", "evaluation", "live", "experiments", "plots")
_LOOSE = ("chapter", "report", "prose", "wording", "selfcheck", "practice", "study", "comparison", "errors")


def documented() -> dict[str, list[str]]:
    """The modules on each page, below ``bcibook``. One whose name starts with an underscore is on none."""
    pages = {"book": list(_LOOSE)}
    for package in _PACKAGES:
        paths = (path.relative_to(PACKAGE).with_suffix("") for path in (PACKAGE / package).rglob("*.py"))
        names = (".".join(path.parts).removesuffix(".__init__") for path in paths)
        pages[package] = sorted(name for name in names if "._" not in name)
    return pages


@cache
def _tree(module: str) -> ast.Module:
    return ast.parse(source_file(module).read_bytes())


@cache
def places() -> dict[str, tuple[str, str, int]]:
    """The page, module and line of each entry, by its anchor: "prose.say", "chapter.Chapter.figure"."""
    found = {}
    for page, modules in documented().items():
        for module in modules:
            for node in _public(_tree(module)):
                found[f"{module}.{node.name}"] = f"api_{page}", module, node.lineno
                for method in _public(node) if isinstance(node, ast.ClassDef) else ():
                    found[f"{module}.{node.name}.{method.name}"] = f"api_{page}", module, method.lineno
    return found


def defined_at(name: str) -> str:
    """The anchor of a name that its module only hands on, by ``from ... import x as x``; else the name itself."""
    module, _, own = name.rpartition(".")
    for node in _tree(module).body if module in _LOOSE else ():
        if isinstance(node, ast.ImportFrom) and any(alias.asname == own for alias in node.names):
            return f"{node.module}.{own}".removeprefix("bcibook.")
    return name


def api_pages(source: Callable[[str, int], str]) -> dict[str, str]:
    """The overview, named "api", and then a page for each package. ``source`` gives the address of a module's line."""
    pages, rows, homes = {}, [], {}
    for page, modules in documented().items():
        trees = {module: _tree(module) for module in modules}
        top = trees.pop(page, None)
        title = f"bcibook.{page}" if top else "Chapters and studies"
        about = _text(top) if top else "What a notebook uses to reach its study and to show results."
        blocks = [f"# {title}", about]
        for module, tree in trees.items():
            blocks += [f"## {module}", _text(tree)]
            for node in _public(tree):
                homes[f"bcibook.{module}", node.name] = page, node
                blocks += _entry(node, module, partial(source, module))
        pages[f"api_{page}"] = "\n\n".join(filter(None, blocks)) + "\n"
        rows.append(f"| [{title}](api_{page}.md) | {_summary(about)} |")
    public = []
    for name, module in bcibook._HOMES.items():
        page, node = homes[module, name]
        link = f"api_{page}.md#{anchor(module.removeprefix('bcibook.'))}"
        public.append(f"| [{name}]({link}) | {_summary(_text(node))} |")
    overview = [
        "# API reference",
        "",
        "These names come straight from the package, as in `from bcibook import MAICA`.",
        "",
        *("| Name | What it is |", "|---|---|", *public),
        "",
        "All else is imported from its module, as in `from bcibook.methods.preprocessing.filters import bandpass`."
        " The names above, and those that a chapter imports, keep working in later releases. The rest may change.",
        "",
        *("| Package | What it holds |", "|---|---|", *rows),
    ]
    return {"api": "\n".join(overview) + "\n"} | pages


def source_file(module: str) -> Path:
    """The file of a module below ``bcibook``."""
    path = PACKAGE.joinpath(*module.split("."))
    return path / "__init__.py" if path.is_dir() else path.with_suffix(".py")


def _public(parent: ast.Module | ast.ClassDef) -> list[ast.FunctionDef | ast.ClassDef]:
    return [
        one for one in parent.body if isinstance(one, ast.FunctionDef | ast.ClassDef) and one.name[0] != "_"
    ]


def _entry(node: ast.FunctionDef | ast.ClassDef, parent: str, source: Callable[[int], str]) -> Iterator[str]:
    """A list item: the call and a link to its source, and under it the docstring, base classes and methods."""
    name = f"{parent}.{node.name}"
    if isinstance(node, ast.FunctionDef):
        is_property = any("property" in ast.unparse(one) for one in node.decorator_list)
        returns = f" -> {ast.unparse(node.returns)}" if node.returns else ""
        call, below = returns if is_property else f"({_arguments(node)}){returns}", [_text(node)]
    else:
        given = [_arguments(one) for one in node.body if getattr(one, "name", "") == "__init__"]
        fields = (ast.unparse(one) for one in node.body if isinstance(one, ast.AnnAssign))
        given = given or [field for field in fields if not re.match(r"_|\w+: ClassVar", field)]
        bases = listing(f"`{ast.unparse(base)}`" for base in node.bases)
        call, below = f"({', '.join(given)})", [_text(node), f"A subclass of {bases}." * bool(node.bases)]
        below += [block for method in _public(node) for block in _entry(method, name, source)]
    signature = f" `{call.strip()}`" if call != "()" else ""
    yield f'- **`{node.name}`**{signature} <a id="{name}" href="{source(node.lineno)}">source</a>'
    yield from (textwrap.indent(block, "  ") for block in below if block)


def _arguments(function: Any) -> str:
    arguments = re.sub(r"^(self|cls)\b(, )?", "", ast.unparse(function.args))
    return re.sub(r"(: [^=]+)=", r"\1 = ", arguments)


def _text(node: ast.Module | ast.FunctionDef | ast.ClassDef) -> str:
    """A docstring as Markdown. Code spans, lists and indented blocks carry over; no other sign is markup."""
    text = re.sub(r":\w+:`(?:~[\w.]*\.)?", "`", ast.get_docstring(node) or "").replace("``", "`")
    text = re.sub(r"^(\w+)\n-{3,}\n((?:.+\n?)+)", _section, text, flags=re.MULTILINE)
    pieces = re.split(r"(`[^`]+`|(?<=\n\n)(?: {4}.*\n?)+)", text.replace("::\n", ":\n"))
    pieces[::2] = [re.sub(r"[*<\[$]", lambda sign: f"&#{ord(sign[0])};", piece) for piece in pieces[::2]]
    return "".join(pieces)


def _section(found: re.Match[str]) -> str:
    """A section such as Parameters, in NumPy's style, as a list; examples as code."""
    if found[2].startswith(">>>"):
        return f"{found[1]}:\n\n{textwrap.indent(found[2], '    ')}"
    return f"{found[1]}:\n\n" + re.sub(r"^(\S.*?)(?: : |\n +)", r"- `\1`: ", found[2], flags=re.MULTILINE)


def _summary(text: str) -> str:
    return " ".join(text.partition("\n\n")[0].split()).replace("|", "\\|")
