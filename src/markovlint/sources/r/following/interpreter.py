"""Evaluates a script's tree. Nothing is ever executed, printed or written."""

from collections.abc import Callable, Collection, Mapping
from math import inf, nan
from typing import Any

from markovlint.sources.r.following import indexing, operators
from markovlint.sources.r.following.assignment import assign, forget
from markovlint.sources.r.following.builtins import Builtin
from markovlint.sources.r.following.calling import Return, call_closure, call_unknown, formula_function
from markovlint.sources.r.following.coercion import UnknownError, as_bool, as_logicals, as_vector
from markovlint.sources.r.following.context import Context
from markovlint.sources.r.following.limits import MAX_LENGTH, MAX_STEPS, LimitReachedError
from markovlint.sources.r.following.loops import FEW_DRAWS, Loops
from markovlint.sources.r.following.numbers import Num, Number
from markovlint.sources.r.following.overrides import Overrides
from markovlint.sources.r.following.packages import Packages
from markovlint.sources.r.following.products import product
from markovlint.sources.r.following.project import Project
from markovlint.sources.r.following.record import Record, Step
from markovlint.sources.r.following.values import (
    NULL,
    Closure,
    Env,
    Function,
    NotFollowedError,
    Promise,
    Promises,
    Quoted,
    Unknown,
    Value,
    Vector,
)
from markovlint.sources.r.syntax import tree
from markovlint.sources.r.syntax.tree import Arg, Code, Expr, Name

_CONSTANTS: Mapping[str, Vector] = {
    "TRUE": Vector("logical", [True]),
    "FALSE": Vector("logical", [False]),
    "NULL": NULL,
    "NA": Vector("logical", [None]),
    "NA_character_": Vector("character", [None]),
    "Inf": Vector("double", [inf]),
    **dict.fromkeys(("NA_integer_", "NA_real_", "NaN"), Vector("double", [nan])),
}
FAULTS = (
    ArithmeticError,
    LookupError,
    ValueError,
    TypeError,
    AttributeError,
    AssertionError,
    RecursionError,
    StopIteration,
)
"""What the library raises on arguments that it has not foreseen. The result is then unknown, and the rest goes on."""


class Jump(Exception):
    """`break` or `next`."""


class Interpreter:
    def __init__(
        self, project: Project, overrides: Mapping[str, str] | None = None, fewer: Collection[tuple[str, int]] = ()
    ) -> None:
        """`fewer` are the numerals that count draws, by file and offset."""
        self.project, self.record, self.loops = project, Record(), Loops()
        self.globals = Env(None)
        self.packages = Packages(self)
        self.spent, self.budget, self.depth = 0, MAX_STEPS, 0
        self.is_settled = False
        """Whether the base case is over."""
        self.trying = 0
        """How many calls of `try` or `tryCatch` are open."""
        self.signals: list[str] = []
        """The warnings and messages so far, by kind."""
        self.sourcing: list[Code] = []
        """The files that `source()` is in the middle of."""
        self.gap: Unknown | None = None
        """Why there may be variables that were not seen."""
        self.top: Expr | None = None
        self.statement: Expr | None = None
        self.products: dict[tuple[tuple[Number, ...], tuple[Vector, ...]], Step] = {}
        """By a starting row, and the matrices that it has been multiplied by."""
        self.matrices: dict[tuple[Number, ...], Vector] = {}
        self.powers: dict[tuple[Number, ...], list[Vector]] = {}
        self.overrides = Overrides(overrides) if overrides else None
        self.fewer = fewer
        self._numerals: dict[Expr, Vector] = {}

    def place(self, site: Expr) -> str:
        return f"line {site.line}" if site.code.path == self.project.script else f"line {site.line} of {site.code.name}"

    def spend(self, steps: int, site: Expr) -> None:
        self.spent += steps
        if self.spent > self.budget:
            raise LimitReachedError(f"following it takes more than {self.budget:,} steps, the limit", site)

    def overridden(self, c: Context, name: str, value: Value) -> Value:
        return self.overrides.apply(c, name, value) if self.overrides and name in self.overrides.names else value

    # Statements.

    def run(self, code: Code, env: Env) -> Value:
        """The statements of a file."""
        value: Value = NULL
        for statement in code.statements:
            value = self.run_top(statement, env)
        return value

    def run_top(self, statement: Expr, env: Env) -> Value:
        outer, self.top = self.top, self.top or statement
        try:
            value = self.perform(statement, env)
            if not isinstance(statement, tree.Assign):
                Context(self, statement, env).shown(value)
            return value
        except (Return, Jump):
            return NULL
        finally:
            self.top = outer

    def perform(self, statement: Expr, env: Env) -> Value:
        """One that cannot be followed makes unknown what it would have changed, and stops nothing else."""
        outer, self.statement = self.statement, statement
        try:
            return self.evaluate(statement, env)
        except (NotFollowedError, *FAULTS) as error:
            return self.abandon(statement, env, self.failure(error, statement))
        finally:
            self.statement = outer

    def abandon(self, code: Expr, env: Env, unknown: Unknown) -> Unknown:
        """For code that may or may not have run, in whole or in part."""
        forget(Context(self, code, env), code, unknown)
        if env is not self.globals and any(tree.called(part) == "return" for part in _own_parts(code)):
            raise Return(unknown, env) from None
        words = {part.word for part in _own_parts(code) if isinstance(part, tree.Keyword)}
        if words & {"break", "next"} and not isinstance(code, tree.For | tree.While):
            raise Jump("unknown", unknown) from None
        return unknown

    def failure(self, error: Exception, site: Expr, *parts: Value) -> Unknown:
        if isinstance(error, UnknownError):
            return error.unknown.of(error.unknown, *parts)
        reason = str(error) if isinstance(error, NotFollowedError) else "this code could not be followed"
        return Unknown(reason, site, None, parts)

    def evaluate(self, expr: Expr, env: Env) -> Value:
        self.spent += 1
        return _HANDLERS[type(expr)](self, expr, env)

    # Names.

    def force(self, promise: Promise) -> Value:
        if promise.value is None:
            promise.value = Unknown("an argument's default refers to itself", promise.expr)
            try:
                promise.value = self.evaluate(promise.expr, promise.env)
            except (NotFollowedError, *FAULTS) as error:
                promise.value = self.failure(error, promise.expr)
                forget(Context(self, promise.expr, promise.env), promise.expr, promise.value)
        return promise.value

    def variable(self, name: Name, env: Env) -> Value:
        """The caller must not keep it, since an assignment may still change it in place."""
        holder = None if name.package else env.holder(name.id)
        if holder is None:
            if name.id[:2] == ".." and name.id[2:].isdecimal() and (holder := env.holder("...")):
                return self.force(holder.variables["..."][int(name.id[2:]) - 1][1])
            return self.packages.find(name) or Unknown(f"`{name.id}` is not defined in what was read", name)
        value = holder.variables[name.id]
        if value is None or isinstance(value, list):
            return Unknown(f"the argument `{name.id}` is not given", name)
        return self.force(value) if isinstance(value, Promise) else value

    def function(self, expr: Expr, env: Env) -> Value:
        """As in R, a variable that holds no function is passed over."""
        if not isinstance(expr, Name):
            return self.evaluate(expr, env)
        holder, doubt = None if expr.package else env.holder(expr.id), None
        while holder is not None:
            if isinstance(value := self.variable(expr, holder), Function):
                return value
            doubt = doubt or (value if isinstance(value, Unknown) else None)
            holder = holder.parent and holder.parent.holder(expr.id)
        found = self.packages.find(expr, is_called=True)
        return (
            found if isinstance(found, Function) else doubt or found or Unknown(f"`{expr.id}()` is not followed", expr)
        )

    def as_function(self, value: Value, c: Context) -> Function:
        """For an argument such as `FUN`, which may be a function's name, or one of purrr's formulas."""
        if isinstance(value, Quoted):
            return formula_function(value)
        if isinstance(value, Vector) and value.kind == "character" and len(value) == 1:
            value = self.function(Name(c.site.code, c.site.start, c.site.end, value.items[0] or ""), c.env)
        if isinstance(value, Function):
            return value
        raise UnknownError(value) if isinstance(value, Unknown) else NotFollowedError("a function is needed here")

    # Calls.

    def promises(self, args: list[Arg], env: Env) -> Promises:
        found: Promises = []
        for arg in args:
            if isinstance(arg.value, Name) and arg.value.id == "...":
                found += holder.variables["..."] if (holder := env.holder("...")) else ()
            elif arg.value is not None:
                found.append((arg.name, Promise(arg.value, env)))
            elif not arg.name and (last := args[-1].value):  # left empty, it still takes its parameter's turn
                found.append((None, Promise(last, env, Unknown("an argument is left empty", last), is_default=True)))
        return found

    def apply(self, function: Value, args: Promises, c: Context) -> Value:
        self.spend(1, c.site)
        try:
            if isinstance(function, Builtin):
                return function(c, args)
            if isinstance(function, Closure):
                return call_closure(c, function, args)
            if isinstance(function, Unknown):
                return call_unknown(c, function, args)
            raise NotFollowedError("what is called here is no function")
        except (NotFollowedError, *FAULTS) as error:
            unknown = self.failure(error, c.site, *(promise.value for _, promise in args if promise.value))
            for _, promise in args:  # a function that was handed over may have been stopped halfway
                if isinstance(promise.value, Closure):
                    forget(c.at(c.site, promise.value.env), promise.value.definition, unknown)
            return unknown

    # Parts of values.

    def subscripts(self, index: tree.Index, env: Env) -> tuple[list[Value | None], bool | None]:
        """With the value of `drop`."""
        found, drop = list[Value | None](), None
        for arg in index.args:
            value = self.evaluate(arg.value, env) if arg.value else None
            if arg.name == "drop" and value:
                drop = as_bool(value)
            elif arg.name != "exact":
                found.append(value)
        return found, drop

    def part_of(self, c: Context, expr: tree.Index | tree.Member, whole: Value) -> Value:
        if isinstance(whole, Unknown):
            return whole.of(whole)
        try:
            if isinstance(expr, tree.Member):
                if expr.is_slot:
                    raise NotFollowedError("S4 objects are not followed")
                return indexing.member(c, whole, expr.member)
            subscripts, drop = self.subscripts(expr, c.env)
            return (
                indexing.element(c, whole, subscripts) if expr.is_double else indexing.part(c, whole, subscripts, drop)
            )
        except NotFollowedError as error:
            return self.failure(error, expr)

    # One for each kind of expression.

    def _numeral(self, expr: tree.Numeral, env: Env) -> Value:
        if expr not in self._numerals:
            value = FEW_DRAWS if (expr.code.name, expr.start) in self.fewer else expr.value
            self._numerals[expr] = Vector("double", [Num(value, "number", (), expr, env)])
        return self._numerals[expr]

    def _keyword(self, expr: tree.Keyword, env: Env) -> Value:
        if expr.word in _CONSTANTS:
            return _CONSTANTS[expr.word]
        raise Jump(expr.word)

    def _name(self, expr: Name, env: Env) -> Value:
        if isinstance(value := self.variable(expr, env), Vector):
            value.unread = None
        return value

    def _call(self, expr: tree.Call, env: Env) -> Value:
        return self.apply(self.function(expr.function, env), self.promises(expr.args, env), Context(self, expr, env))

    def _index(self, expr: tree.Index | tree.Member, env: Env) -> Value:
        target = expr.target
        whole = self.variable(target, env) if isinstance(target, Name) else self.evaluate(target, env)
        return self.part_of(Context(self, expr, env), expr, whole)

    def _unary(self, expr: tree.Unary, env: Env) -> Value:
        if expr.op in ("~", "?"):
            return Quoted(expr, env)
        return operators.unary(Context(self, expr, env), expr.op, self.evaluate(expr.operand, env))

    def _binary(self, expr: tree.Binary, env: Env) -> Value:
        op, c = expr.op, Context(self, expr, env)
        if op in ("~", "?"):
            return Quoted(expr, env)
        if op in ("&&", "||"):
            return self._short_circuit(c, expr)
        if op not in operators.OPERATORS and op != "%*%":
            function = self.function(Name(expr.code, expr.start, expr.end, op), env)
            return self.apply(function, [(None, Promise(side, env)) for side in (expr.left, expr.right)], c)
        left, right = self.evaluate(expr.left, env), self.evaluate(expr.right, env)
        try:
            return product(c, left, right) if op == "%*%" else operators.binary(c, op, left, right)
        except NotFollowedError as error:
            return self.failure(error, expr, left, right)

    def _short_circuit(self, c: Context, expr: tree.Binary) -> Value:
        decisive, seen = expr.op == "||", list[bool | None]()
        for side in (expr.left, expr.right):
            seen += as_logicals(self.evaluate(side, c.env))[:1] or [None]
            if seen[-1] is decisive:
                return Vector("logical", [decisive])
        return Vector("logical", [None if None in seen else not decisive])

    def _assign(self, expr: tree.Assign, env: Env) -> Value:
        return assign(Context(self, expr.value, env), expr, self.evaluate(expr.value, env))

    def _pipe(self, expr: tree.Pipe, env: Env) -> Value:
        return self.evaluate(expr.right, Env(env, {".": self.evaluate(expr.left, env)}))

    def _if(self, expr: tree.If, env: Env) -> Value:
        test = as_vector(self.evaluate(expr.test, env))
        if len(test) > 1:
            raise NotFollowedError("the condition has more than one value")
        branch = expr.then if as_bool(test) else expr.otherwise
        return self.perform(branch, env) if branch else NULL

    def _for(self, expr: tree.For, env: Env) -> Value:
        over = as_vector(self.evaluate(expr.over, env))
        levels = over.attrs.get("levels")
        for i in Context(self, expr, env).rounds(len(over)):
            env.variables[expr.variable] = (
                Vector("character", [levels[int(float(over.items[i])) - 1]]) if levels else over.element(i)
            )
            if not self._round(expr.body, env):
                break
        return NULL

    def _while(self, expr: tree.While, env: Env) -> Value:
        for _ in self.loops.rounds(Context(self, expr, env), MAX_LENGTH, is_counted=False):
            if (expr.test and not as_bool(self.evaluate(expr.test, env))) or not self._round(expr.body, env):
                break
        return NULL

    def _round(self, body: Expr, env: Env) -> bool:
        """Whether the loop goes on."""
        try:
            self.perform(body, env)
        except Jump as jump:
            if jump.args[0] == "unknown":
                raise UnknownError(jump.args[1]) from None
            return bool(jump.args[0] == "next")
        return True

    def _block(self, expr: tree.Block, env: Env) -> Value:
        value: Value = NULL
        for statement in expr.statements:
            value = self.perform(statement, env)
        return value


def _own_parts(code: Expr) -> list[Expr]:
    """Without those of the functions that it defines."""
    found = [code]
    for part in found:
        found += () if isinstance(part, tree.Lambda) else part.children()
    return found


_HANDLERS: Mapping[type, Callable[[Interpreter, Any, Env], Value]] = {
    tree.Numeral: Interpreter._numeral,
    tree.String: lambda _, expr, env: Vector("character", [expr.value]),
    tree.Keyword: Interpreter._keyword,
    Name: Interpreter._name,
    tree.Call: Interpreter._call,
    tree.Index: Interpreter._index,
    tree.Member: Interpreter._index,
    tree.Unary: Interpreter._unary,
    tree.Binary: Interpreter._binary,
    tree.Assign: Interpreter._assign,
    tree.Pipe: Interpreter._pipe,
    tree.Lambda: lambda _, expr, env: Closure(expr, env),
    tree.If: Interpreter._if,
    tree.For: Interpreter._for,
    tree.While: Interpreter._while,
    tree.Block: Interpreter._block,
    tree.Brackets: lambda r, expr, env: r.evaluate(expr.inner, env),
}
