"""The API reference, as Markdown that the HTML book and a code host both show. It is read from the docstrings."""

import ast
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path

import bcibook
from bcibook.paths import PACKAGE
from bcibook.workflow.pages import anchor

_PACKAGES = ("recordings", "datasets", "methods", "decoders", "evaluation", "live", "experiments", "plots")
_LOOSE = ("chapter", "prose", "selfcheck", "study", "errors")
_WIDTH = 100


def documented() -> dict[str, list[str]]:
    """The modules on each page, below ``bcibook``. One whose name starts with an underscore is on none."""
    pages = {"book": list(_LOOSE)}
    for package in _PACKAGES:
        paths = (path.relative_to(PACKAGE).with_suffix("") for path in (PACKAGE / package).rglob("*.py"))
        names = (".".join(path.parts).removesuffix(".__init__") for path in paths)
        pages[package] = sorted(name for name in names if "._" not in name)
    return pages


def api_pages() -> dict[str, str]:
    """The overview, named "api", and then a page for each package."""
    pages, rows, homes = {}, [], {}
    for page, modules in documented().items():
        trees = {module: ast.parse(_file(module).read_bytes()) for module in modules}
        top = trees.pop(page, None)
        title = f"bcibook.{page}" if top else "Chapters and studies"
        about = _text(top) if top else "What a notebook uses to reach its study and to show results."
        blocks = [f"# {title}", about]
        for module, tree in trees.items():
            blocks += [f"## {module}", _text(tree)]
            for node in _public(tree):
                homes[f"bcibook.{module}", node.name] = page, node
                blocks += [f"### {module.rpartition('.')[2]}.{node.name}", *_entry(node)]
        pages[f"api_{page}"] = "\n\n".join(filter(None, blocks)) + "\n"
        rows.append(f"| [{title}](api_{page}.md) | {_summary(about)} |")
    public = []
    for name, module in bcibook._HOMES.items():
        page, node = homes[module, name]
        link = f"api_{page}.md#{anchor(module.rpartition('.')[2] + name)}"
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


def _file(module: str) -> Path:
    path = PACKAGE.joinpath(*module.split("."))
    return path / "__init__.py" if path.is_dir() else path.with_suffix(".py")


def _public(parent: ast.Module | ast.ClassDef) -> list[ast.FunctionDef | ast.ClassDef]:
    return [
        one for one in parent.body if isinstance(one, ast.FunctionDef | ast.ClassDef) and one.name[0] != "_"
    ]


def _entry(node: ast.FunctionDef | ast.ClassDef) -> Iterator[str]:
    if isinstance(node, ast.FunctionDef):
        yield from (f"```python\n{_call(node.name, node)}\n```", _text(node))
        return
    bases = f"({', '.join(map(ast.unparse, node.bases))})" if node.bases else ""
    lines = [f"class {node.name}{bases}"]
    for one in node.body:
        if isinstance(one, ast.FunctionDef) and one.name == "__init__":
            lines.append(_call(node.name, one).removesuffix(" -> None"))
        elif isinstance(one, ast.AnnAssign) and not re.match(r"_|\w+: ClassVar", ast.unparse(one)):
            lines.append(f"    {ast.unparse(one)}")
    yield from ("```python\n" + "\n".join(lines) + "\n```", _text(node))
    for method in _public(node):
        if isinstance(method, ast.FunctionDef):
            is_property = any("property" in ast.unparse(one) for one in method.decorator_list)
            call = method.name if is_property else " ".join(_call(method.name, method).split())
            yield f"- `{call}`\n\n{textwrap.indent(_text(method), '  ')}".rstrip()


def _call(name: str, function: ast.FunctionDef) -> str:
    arguments = re.sub(r"^(self|cls)\b(, )?", "", ast.unparse(function.args))
    arguments = re.sub(r"(: [^=]+)=", r"\1 = ", arguments)
    text = f"{name}({arguments}){f' -> {ast.unparse(function.returns)}' if function.returns else ''}"
    # Lines break only between arguments.
    glued = re.sub(r" (?!\w+:|\*)", "\0", text)
    lines = textwrap.wrap(
        glued, _WIDTH, subsequent_indent="    ", break_long_words=False, break_on_hyphens=False
    )
    return "\n".join(lines).replace("\0", " ")


def _text(node: ast.Module | ast.FunctionDef | ast.ClassDef) -> str:
    """A docstring as Markdown. Code spans, lists and indented blocks carry over; no other sign is markup."""
    text = re.sub(r":\w+:`(?:~[\w.]*\.)?", "`", ast.get_docstring(node) or "").replace("``", "`")
    text = re.sub(r"^(\w+)\n-{3,}\n((?:.+\n?)+)", _section, text, flags=re.MULTILINE)
    pieces = re.split(r"(`[^`]+`|(?<=\n\n)(?: {4}.*\n?)+)", text.replace("::\n", ":\n"))
    pieces[::2] = [re.sub(r"[*<\[$]", lambda sign: f"&#{ord(sign[0])};", piece) for piece in pieces[::2]]
    return "".join(pieces)


def _section(found: re.Match[str]) -> str:
    """A section such as Parameters, in NumPy's style, as a list."""
    return f"{found[1]}:\n\n" + re.sub(r"^(\S.*)\n +", r"- `\1`: ", found[2], flags=re.MULTILINE)


def _summary(text: str) -> str:
    return " ".join(text.partition("\n\n")[0].split()).replace("|", "\\|")
