"""R's words, numbers, strings and operators."""

import re
from typing import NamedTuple

from markovlint.sources.r.syntax.tree import Code

_TOKEN = re.compile(
    r"""[^\S\r\n]*(?:
      (?P<newline>\r\n|\r|\n)
    | (?P<comment>\#[^\r\n]*)
    | (?P<raw>[rR](?P<quote>["'])(?P<dashes>-*)
        (?:\(.*?\)|\[.*?\]|\{.*?\})(?P=dashes)(?P=quote))
    | (?P<unclosed>[rR]["'])
    | (?P<number>(?:0[xX][0-9a-fA-F]+|(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)[Li]?)
    | (?P<name>(?:[^\W\d_]|\.)[\w.\u0300-\u036f]*|_)
    | (?P<string>"(?:[^"\\]++|\\.)*+"|'(?:[^'\\]++|\\.)*+')
    | (?P<quoted>`(?:[^`\\]++|\\.)*+`)
    | (?P<op><<-|->>|:::|%[^%\r\n]*%|<-|->|<=|>=|==|!=|&&|\|\||\|>|::|:=|\*\*|\[\[|[-+*/^<>=!&|~?:$@(){}\[\],;\\])
    | (?P<end>\Z)
    | (?P<stray>.)
    )""",
    re.VERBOSE | re.DOTALL,
)
_ESCAPE = re.compile(
    r"\\(?:[uU]\{([0-9a-fA-F]{1,8})\}|u([0-9a-fA-F]{1,4})|U([0-9a-fA-F]{1,8})|x([0-9a-fA-F]{1,2})|(.))", re.DOTALL
)
_PLAIN = {"name", "number", "newline"}
_LETTERS = {"n": "\n", "t": "\t", "r": "\r"}


class Token(NamedTuple):
    kind: str
    """newline, number, name, string, quoted or end. An operator is its own kind."""
    text: str
    start: int
    end: int


class RSyntaxError(Exception):
    def __init__(self, code: Code, start: int, end: int, message: str) -> None:
        super().__init__(message)
        self.spot, self.message = code.spot(start, end), message


def tokens(code: Code, start: int, end: int) -> list[Token]:
    """The comments go into `code`."""
    found = []
    for match in _TOKEN.finditer(code.text, start, end):
        kind = match.lastgroup or ""
        text, (first, last) = match[kind], match.span(kind)
        if kind in _PLAIN or (kind == "op" and text != "**"):
            found.append(tuple.__new__(Token, (text if kind == "op" else kind, text, first, last)))  # the quickest way
            continue
        if kind == "comment":
            code.comments.append((first, last))
            continue
        if kind == "unclosed":
            raise RSyntaxError(code, first, last, "this raw string is never closed")
        if kind == "stray":
            what = f"this {text} is never closed" if text in "\"'`" else f"R has no use for `{text}` here"
            raise RSyntaxError(code, first, last, what if text.isprintable() else f"R has no use for {text!a} here")
        if kind == "op":
            kind = text = "^"
        elif kind == "raw":
            edge = 2 + len(match["dashes"])
            kind, text = "string", text[edge + 1 : -edge]
        elif kind in ("string", "quoted"):
            text = _ESCAPE.sub(_unescaped, text[1:-1])
        found.append(Token(kind, text, first, last))
        if kind == "end":
            break
    return found


def _unescaped(match: re.Match[str]) -> str:
    if match[5]:
        return _LETTERS.get(match[5], match[5])
    point = int(next(filter(None, match.groups())), 16)
    return chr(point) if 0 < point < 0xD800 or 0xDFFF < point <= 0x10FFFF else "\ufffd"
