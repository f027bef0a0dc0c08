"""Formulas as text. What was parsed prints as it was typed."""

from markovlint.formula.durations import Duration
from markovlint.formula.nodes import Node
from markovlint.formula.parser import POWER

_TIGHTEST = 9


def show(node: Node) -> str:
    if node.op == "table":
        return str(node.value)
    pieces = node.pieces or _pieces(node)
    text = pieces[0]
    for position, arg in enumerate(node.args):
        if arg.brackets and node.pieces:
            before, after = arg.brackets
        else:
            before, after = ("(", ")") if _needs_brackets(node, position) else ("", "")
        text += before + show(arg) + after + pieces[position + 1]
    return text


def brief(node: Node, most: int = 60) -> str:
    """A formula on one short line, for a message."""
    text = " ".join(show(node).split())
    return f"`{text if len(text) <= most else text[: most - 3] + '...'}`"


def _needs_brackets(parent: Node, position: int) -> bool:
    child = parent.args[position]
    if parent.op not in POWER:
        return False
    outer, inner = POWER[parent.op], POWER.get(child.op, _TIGHTEST)
    if child.op == "neg" and position == 1 and parent.pieces:
        return False
    if inner != outer:
        return inner < outer
    if parent.op == "^":
        return position == 0
    return position == 1 or outer == POWER["<"]


def _pieces(node: Node) -> tuple[str, ...]:
    match node.op:
        case "number":
            return (repr(node.value).removesuffix(".0"),)
        case "duration":
            return (str(Duration(node.value[0], node.value[1], 1.0)),)
        case "name":
            return (node.value,)
        case "entry":
            return ("{}[{}, {}]".format(*node.value),)
        case "call":
            return (f"{node.value}(", *[", "] * (len(node.args) - 1), ")")
        case "neg":
            return ("-", "")
        case "not":
            return ("not ", "")
        case "^":
            return ("", "^", "")
        case _:
            return ("", f" {node.op} ", "")
