"""The firmware's source, rewritten to take less of the chip's heap before it is compiled.

MicroPython holds all bytecode in RAM, and every name that it has ever loaded. So what only a reader or
the host needs is taken out here, and the source can stay well named. No step changes what the firmware
does. A name that occurs in any string is left alone, so `getattr` and `**` keep working.
"""

import ast
import builtins
import itertools
import re
import string
import struct
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress

Trees = dict[str, ast.Module]  # by the module's dotted name

_Definition = ast.FunctionDef | ast.ClassDef
_INTEGER_NODES = (
    ast.Constant,
    ast.BinOp,
    ast.UnaryOp,
    ast.Tuple,
    ast.Name,
    ast.operator,
    ast.unaryop,
    ast.Load,
)


def shrink(sources: Mapping[str, str], entry: str, untouched: tuple[str, ...] = ()) -> dict[str, str]:
    """The new source of each module, by its dotted name. `entry` is the script that imports them.

    The constants of `untouched` modules stay variables, so that such a file can be replaced alone.
    """
    trees = {name: _WithoutTypes().visit(ast.parse(source, name)) for name, source in sources.items()}
    script = ast.parse(entry)
    _inline_integers(trees, untouched)
    while _drop_unused(trees, script, untouched):
        pass
    _shorten_private_names(trees)
    _shorten_parameters(trees)
    for node in _nodes(trees):
        if getattr(node, "body", None) == []:
            vars(node)["body"] = [ast.Pass()]
    return {name: ast.unparse(ast.fix_missing_locations(tree)) + "\n" for name, tree in trees.items()}


def _nodes(trees: Trees) -> Iterator[ast.AST]:
    return itertools.chain.from_iterable(map(ast.walk, trees.values()))


def _quoted_names(trees: Trees) -> set[str]:
    """The strings that are a name, and the parts of those that are a dotted one."""
    texts = (node.value for node in _nodes(trees) if isinstance(node, ast.Constant))
    return {part for text in texts if isinstance(text, str) and " " not in text for part in text.split(".")}


class _WithoutTypes(ast.NodeTransformer):
    """Takes out docstrings, annotations, and what stands under TYPE_CHECKING."""

    def visit_If(self, node: ast.If) -> ast.AST | list[ast.stmt]:
        self.generic_visit(node)
        return {"TYPE_CHECKING": node.orelse, "not TYPE_CHECKING": node.body}.get(
            ast.unparse(node.test), node
        )

    def visit_Expr(self, node: ast.Expr) -> ast.AST | None:
        return None if isinstance(node.value, ast.Constant) else self.generic_visit(node)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST | None:
        return node.value and self.generic_visit(ast.Assign([node.target], node.value))

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.returns = None
        return self.generic_visit(node)

    def visit_arg(self, node: ast.arg) -> ast.AST:
        return ast.arg(node.arg)

    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        name = getattr(node.func, "id", None)
        if name == "integers" and len(node.args) == 2:  # see ivcore.compat
            with suppress(ValueError):
                code, numbers = map(ast.literal_eval, node.args)
                if code in "bBhH" and isinstance(numbers, tuple):
                    node.args[1] = ast.Constant(struct.pack(f"<{len(numbers)}{code}", *numbers))
        return node.args[0] if name == "const" else node

    def visit_JoinedStr(self, node: ast.JoinedStr) -> ast.AST:
        """As MicroPython compiles it. Written out by a later Python, it could nest its quotes."""
        values: list[ast.expr] = []
        template = ast.Constant(self._template(node, values))
        return ast.Call(ast.Attribute(template, "format", ast.Load()), values, [])

    def _template(self, node: ast.expr, values: list[ast.expr]) -> str:
        if isinstance(node, ast.JoinedStr):
            return "".join(self._template(part, values) for part in node.values)
        if isinstance(node, ast.FormattedValue):
            values.append(self.visit(node.value))
            conversion = "!" + chr(node.conversion) if node.conversion > 0 else ""
            layout = ":" + self._template(node.format_spec, values) if node.format_spec else ""
            return "{" + conversion + layout + "}"
        return str(ast.literal_eval(node)).replace("{", "{{").replace("}", "}}")


# Integer constants


class _Replacing(ast.NodeTransformer):
    """Puts numbers in the place of names, and of attributes of modules, such as `flags.CLOUD`."""

    def __init__(self, numbers: Mapping[str, int]) -> None:
        self._numbers = numbers

    def visit_Name(self, node: ast.Name | ast.Attribute) -> ast.AST:
        name = node.id if isinstance(node, ast.Name) else f"{getattr(node.value, 'id', '')}.{node.attr}"
        number = None if _is_bound(node) else self._numbers.get(name)
        if number is None:
            return self.generic_visit(node)
        return ast.Constant(number) if number >= 0 else ast.UnaryOp(ast.USub(), ast.Constant(-number))

    visit_Attribute = visit_Name


def _inline_integers(trees: Trees, untouched: tuple[str, ...]) -> None:
    assigned = {node.attr for node in _nodes(trees) if isinstance(node, ast.Attribute) and _is_bound(node)}
    own = {name: {} if name in untouched else _integers(tree, assigned) for name, tree in trees.items()}
    for name, tree in trees.items():
        numbers = dict(own[name])
        for origin, alias in _imports(tree):
            local = alias.asname or alias.name
            if alias.name in own.get(origin, ()):
                numbers[local] = own[origin][alias.name]
            numbers |= {
                f"{local}.{key}": value for key, value in own.get(f"{origin}.{alias.name}", {}).items()
            }
        _Replacing(numbers).visit(tree)


def _is_bound(node: ast.Name | ast.Attribute) -> bool:
    return not isinstance(node.ctx, ast.Load)


def _imports(tree: ast.AST) -> Iterator[tuple[str, ast.alias]]:
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            yield from ((node.module or "", alias) for alias in node.names)


def _integers(tree: ast.Module, assigned: set[str]) -> dict[str, int]:
    """The names in capitals that are bound once, at the top, to a small integer or a plain float."""
    bound = Counter(node.id for node in ast.walk(tree) if isinstance(node, ast.Name) and _is_bound(node))
    bound.update(node.arg for node in ast.walk(tree) if isinstance(node, ast.arg))
    found: dict[str, int] = {}
    for node in tree.body:
        names = _defined(node)
        if not (isinstance(node, ast.Assign) and names):
            continue
        if all(isinstance(part, _INTEGER_NODES) for part in ast.walk(node.value)):
            try:
                value = eval(ast.unparse(node.value), {"__builtins__": {}}, dict(found))
            except NameError:
                continue
            values = value if isinstance(node.targets[0], ast.Tuple) else [value]
            for name, number in zip(names, values, strict=True):
                is_small = type(number) is int and abs(number) < 1 << 30
                is_small |= type(number) is float and isinstance(node.value, ast.Constant)
                if is_small and name.isupper() and bound[name] == 1 and name not in assigned:
                    found[name] = number
    return found


# What nothing uses


def _defined(node: ast.stmt) -> list[str]:
    """The names that a statement defines, if that is all it does."""
    if isinstance(node, _Definition):
        return [node.name]
    if isinstance(node, ast.Assign) and len(node.targets) == 1:
        targets = node.targets[0].elts if isinstance(node.targets[0], ast.Tuple) else node.targets
        if all(isinstance(target, ast.Name) for target in targets):
            return list(map(ast.unparse, targets))
    return []


def _drop_unused(trees: Trees, script: ast.Module, untouched: tuple[str, ...]) -> bool:
    """Take out the top-level imports and definitions that nothing names. True if there were any."""
    everything = {**trees, "": script}
    anywhere = _quoted_names(trees) | {
        node.attr for node in _nodes(everything) if isinstance(node, ast.Attribute)
    }
    imported = {(origin, alias.name) for tree in everything.values() for origin, alias in _imports(tree)}
    dropped = False
    for module in trees.keys() - set(untouched):
        tree = trees[module]
        used = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name) and not _is_bound(node)}
        used |= {name for origin, name in imported if origin == module}
        for node in list(tree.body):
            if isinstance(node, ast.Import | ast.ImportFrom):
                kept = [alias for alias in node.names if (alias.asname or alias.name).split(".")[0] in used]
                dropped |= len(kept) < len(node.names)
                node.names, is_needed = kept, bool(kept)
            else:
                is_needed = any(name in used or name in anywhere for name in _defined(node) or anywhere)
            if not is_needed:
                tree.body.remove(node)
                dropped = True
    return dropped


# Names


def _short_names(prefix: str) -> Iterator[str]:
    for length in itertools.count(1):
        for letters in itertools.product(string.ascii_letters, repeat=length):
            yield prefix + "".join(letters)


def _identifiers(tree: ast.AST) -> Iterator[tuple[ast.AST, str, str]]:
    """Each node that holds a name, with that field and the name."""
    for node in ast.walk(tree):
        for field in ("id", "attr", "arg", "name", "asname"):
            if isinstance(name := getattr(node, field, None), str):
                yield node, field, name


def _rename(tree: ast.AST, names: Mapping[str, str], applies: Callable[[ast.AST], bool] = bool) -> None:
    for node, field, name in _identifiers(tree):
        if name in names and applies(node):
            setattr(node, field, names[name])
    for node in ast.walk(tree):
        if isinstance(node, ast.Global | ast.Nonlocal):
            node.names = [names.get(name, name) for name in node.names]


def _shorten_private_names(trees: Trees) -> None:
    """Private names share a few short ones. Two differ if they meet in a module, or by inheritance."""
    named = [(node, name) for tree in trees.values() for node, _, name in _identifiers(tree)]
    ours = {name for node, name in named if not isinstance(getattr(node, "ctx", None), ast.Load)}
    fixed = _quoted_names(trees) | ({name for _, name in named} - ours)
    found = {
        module: {name for _, _, name in _identifiers(tree) if re.match("_[A-Za-z]", name)}
        for module, tree in trees.items()
    }
    groups = list(found.values())
    bases = {
        ast.unparse(base).rpartition(".")[2] for node in _nodes(trees) for base in getattr(node, "bases", ())
    }
    classes = {
        module: [node for node in tree.body if isinstance(node, ast.ClassDef)]
        for module, tree in trees.items()
    }
    related = [
        module for module in trees if any(node.bases or node.name in bases for node in classes[module])
    ]
    groups.append(set().union(*(found[module] for module in related)))
    short: dict[str, str] = {}
    for name in sorted(set().union(*groups) - fixed):
        taken = fixed | {short.get(other) for group in groups if name in group for other in group}
        short[name] = next(new for new in _short_names("_") if new not in taken)
    for tree in trees.values():
        _rename(tree, short)


def _shorten_parameters(trees: Trees) -> None:
    """Bytecode names every parameter. Those that no call passes by name share a few short names."""
    fixed = _quoted_names(trees) | {node.arg for node in _nodes(trees) if isinstance(node, ast.keyword)}
    fixed |= {"self", *vars(builtins)}
    variables = ast.Name | ast.arg | ast.Attribute
    for tree in trees.values():
        outer = {name for node, _, name in _identifiers(tree) if not isinstance(node, variables)}
        for body in (tree.body, *(node.body for node in ast.walk(tree) if isinstance(node, ast.ClassDef))):
            statements = (node for node in body if not isinstance(node, _Definition))
            outer |= {name for node in statements for _, _, name in _identifiers(node)}
        parameters = {node.arg for node in ast.walk(tree) if isinstance(node, ast.arg)} - fixed - outer
        present = {name for _, _, name in _identifiers(tree)}
        free = (name for name in _short_names("p_") if name not in present)
        short = dict(zip(sorted(parameters), free, strict=False))
        _rename(tree, short, lambda node: isinstance(node, ast.Name | ast.arg))
