"""Names whose meaning in one cell depends on which of two others ran last, found without running anything."""

import ast
from collections import defaultdict

_SCOPES = (ast.FunctionDef, ast.Lambda, ast.ClassDef)
_COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)


def rebound(cells):
    """A sentence for each name that two cells bind and some cell takes from another.

    A name that every cell sets before using it, such as `caption` or a loop's variable, does no harm.
    """
    binders, readers = defaultdict(dict), defaultdict(list)
    for cell in cells:
        if cell.cell_type != "code":
            continue
        names, place = _Names(), f"`{cell.source.splitlines()[0][:60]}`"
        names.visit(ast.parse(cell.source))
        if "mistake" in cell.metadata.get("tags", []):
            continue
        for name, what in names.bound.items():
            binders[name].setdefault(what or id(cell), place)
        for name in names.taken:
            readers[name].append(place)
    return [
        f"{name} is bound in {' and in '.join(places.values())}; {readers[name][0]} depends on which ran last"
        for name, places in binders.items()
        if len(places) > 1 and readers[name]
    ]


class _Names(ast.NodeVisitor):
    """``bound`` has what a cell binds, with its origin if imported; ``taken`` what it reads and has not just bound."""

    def __init__(self):
        self.bound, self.taken = {}, set()

    def visit_Name(self, node):
        if not isinstance(node.ctx, ast.Load):
            self.bound[node.id] = None
        elif node.id not in self.bound:
            self.taken.add(node.id)

    def visit_Import(self, node):
        for alias in node.names:
            name = alias.asname or alias.name.partition(".")[0]
            self.bound[name] = (getattr(node, "module", None), alias.name if alias.asname else name)

    visit_ImportFrom = visit_Import

    def visit_Assign(self, node):
        if isinstance(node.value, ast.Lambda):
            self.taken |= _free(node.value)
        self._in_order(node.value, *node.targets)

    def visit_AugAssign(self, node):
        if isinstance(node.target, ast.Name):
            self.visit(ast.Name(node.target.id, ast.Load()))
        self._in_order(node.value, node.target)

    def visit_NamedExpr(self, node):
        self._in_order(node.value, node.target)

    def visit_For(self, node):
        self._in_order(node.iter, node.target, *node.body, *node.orelse)

    def visit_FunctionDef(self, node):
        # A function looks a name up when it is called, which may be after any other cell.
        self.taken |= _free(node) - {node.name}
        self.bound[node.name] = None

    visit_ClassDef = visit_FunctionDef

    def visit_Lambda(self, node):
        self.taken |= _free(node) - self.bound.keys()

    visit_ListComp = visit_SetComp = visit_DictComp = visit_GeneratorExp = visit_Lambda

    def _in_order(self, *nodes):
        for node in nodes:
            self.visit(node)


def _free(scope):
    """The names that a function, class or comprehension takes from outside."""
    read, own, pending = set(), set(), list(ast.iter_child_nodes(scope))
    while pending:
        node = pending.pop()
        if isinstance(node, _SCOPES + _COMPREHENSIONS):
            read |= _free(node)
            own.add(getattr(node, "name", ""))
            continue
        if isinstance(node, ast.Name):
            (read if isinstance(node.ctx, ast.Load) else own).add(node.id)
        elif isinstance(node, ast.arg):
            own.add(node.arg)
        pending += ast.iter_child_nodes(node)
    # Defaults, and what a comprehension first runs over, are worked out outside it.
    outer = [one.iter for one in getattr(scope, "generators", [])[:1]]
    outer += getattr(getattr(scope, "args", None), "defaults", [])
    return (read - own) | {name for node in outer for name in _free(ast.Expr(node))}
