"""Where each figure of a chapter is drawn and what it is drawn from, found by following the chapter's variables."""

import ast
from collections.abc import Iterator
from dataclasses import dataclass

Origins = set[tuple[str, str]]
"""Calls on ``book`` that a value comes from, as ("table", "baselines"), ("recording", "imagery") or ("ledger", "")."""

_NEW_AXES = ("plt.subplots", "plt.figure", "draw.panels")
_OWN_SCOPE = (ast.FunctionDef, ast.Lambda, ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)


@dataclass(frozen=True)
class FigureSource:
    """The ``line`` that shows a figure, the ``tables`` and the data sets' ``recordings`` that reach it."""

    line: int
    tables: list[str]
    recordings: list[str]
    ledger: bool


def figures_in(tree: ast.Module) -> dict[str, FigureSource]:
    """By name, each figure that is given to ``book.figure`` or ``book.sliders`` with its name spelt out."""
    flow = _Flow()
    flow.follow(tree.body)
    return flow.figures


class _Flow:
    def __init__(self) -> None:
        self.figures: dict[str, FigureSource] = {}
        self._origins: dict[str, Origins] = {"plt": set()}
        # Axes have many aliases, so whatever is drawn on one of those from a `plt.subplots` counts for them all.
        self._canvases: dict[tuple[str, str], Origins] = {}

    def follow(self, statements: list[ast.stmt]) -> None:
        for statement in statements:
            match statement:
                case ast.For(target=target, iter=items):
                    self._assign(target, self._of(items))
                    self._either(statement.body, statement.orelse)
                case ast.If() | ast.While():
                    self._either(statement.body, statement.orelse)
                case ast.With():
                    for item in statement.items:
                        if item.optional_vars:
                            self._assign(item.optional_vars, self._of(item.context_expr))
                    self.follow(statement.body)
                case _:
                    self._simple(statement)

    def _either(self, *branches: list[ast.stmt]) -> None:
        before, after = self._origins, dict[str, Origins]()
        for branch in branches:
            self._origins = dict(before)
            self.follow(branch)
            for name, origins in self._origins.items():
                after[name] = after.get(name, set()) | origins
        self._origins = after

    def _simple(self, statement: ast.stmt) -> None:
        origins = self._of(statement)
        match statement:
            case ast.Expr(ast.Call() as call) if _called(call) in ("book.figure", "book.sliders"):
                return self._note(call)
            case ast.FunctionDef(name=name) | ast.ClassDef(name=name):
                self._origins[name] = origins
            case ast.Assign(targets=targets):
                for target in targets:
                    self._assign(target, origins)
            case ast.AugAssign(target=changed) | ast.Expr(ast.Call(func=ast.Attribute() as changed)):
                self._change(changed, origins)
        if isinstance(statement, ast.Expr) and "ax" in _free(statement):
            self._change(ast.Name("ax"), origins)
        for canvas in (one for one in origins if one[0] == "canvas"):
            self._canvases[canvas] = self._canvases.get(canvas, set()) | origins

    def _note(self, call: ast.Call) -> None:
        if len(call.args) > 1 and isinstance(name := getattr(call.args[1], "value", None), str):
            origins = self._of(call.args[0])
            origins = origins.union(*(self._canvases.get(one, ()) for one in origins))
            tables, recordings = (
                sorted(one for how, one in origins if how == kind) for kind in ("table", "recording")
            )
            self.figures[name] = FigureSource(call.lineno, tables, recordings, ("ledger", "") in origins)

        self._origins["plt"] = set()  # pyplot's current figure is closed

    def _assign(self, target: ast.expr, origins: Origins) -> None:
        if isinstance(target, ast.Name):
            self._origins[target.id] = origins
        elif isinstance(target, ast.Tuple | ast.List | ast.Starred):
            for part in getattr(target, "elts", None) or [target.value]:  # type: ignore[union-attr]
                self._assign(part, origins)
        else:
            self._change(target, origins)

    def _change(self, part: ast.expr, origins: Origins) -> None:
        """Follow a statement such as `rows.append(x)` or `panels[k] = x`, which adds to a variable's inputs."""
        while isinstance(part, ast.Attribute | ast.Subscript):
            part = part.value
        if isinstance(part, ast.Name) and part.id in self._origins:
            self._origins[part.id] = self._origins[part.id] | origins

    def _of(self, node: ast.AST) -> Origins:
        found = {origin for name in _free(node) if name != "book" for origin in self._origins.get(name, ())}
        for call in (one for one in ast.walk(node) if isinstance(one, ast.Call)):
            if (how := _called(call)) in ("book.ledger", "book.controls"):
                found.add(("ledger", ""))
            elif (
                how in ("book.table", "book.recording")
                and call.args
                and isinstance(call.args[0], ast.Constant)
            ):
                found.add((how.removeprefix("book."), str(call.args[0].value)))
            elif how in _NEW_AXES:
                found.add(("canvas", str(call.lineno)))
        return found


def _called(call: ast.Call) -> str:
    """The name of a call such as ``book.table(...)``; empty for any other form."""
    match call.func:
        case ast.Attribute(value=ast.Name(id=owner), attr=method):
            return f"{owner}.{method}"
    return ""


def _free(node: ast.AST) -> Iterator[str]:
    """The variables of the notebook that a piece of code reads."""
    if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load):
        yield node.id
    own = set[str]()
    if isinstance(node, _OWN_SCOPE):
        own = {one.arg for one in ast.walk(node) if isinstance(one, ast.arg)}
        own |= {
            one.id for one in ast.walk(node) if isinstance(one, ast.Name) and isinstance(one.ctx, ast.Store)
        }
    for child in ast.iter_child_nodes(node):
        yield from (name for name in _free(child) if name not in own)
