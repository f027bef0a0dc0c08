"""Finds what a name stands for when the script has not defined it."""

from typing import TYPE_CHECKING

from markovlint.sources.r.following.builtins import BASE, exported
from markovlint.sources.r.following.values import Closure, Unknown, Value
from markovlint.sources.r.library import BUNDLES, MODULES, PART_OF_BASE
from markovlint.sources.r.syntax.tree import Name

if TYPE_CHECKING:
    from markovlint.sources.r.following.interpreter import Interpreter


class Packages:
    def __init__(self, r: "Interpreter") -> None:
        self.r = r
        self.attached: list[str] = []
        """The latest first, as R searches them."""
        self._found: dict[tuple[str, str | None, bool], Value | None] = {}

    def attach(self, package: str) -> None:
        for one in BUNDLES.get(package, (package,)):
            if one not in self.attached:
                self.attached.insert(0, one)
        self._found.clear()

    def find(self, name: Name, is_called: bool = False) -> Value | None:
        if (key := (name.id, name.package, is_called)) not in self._found:
            self._found[key] = self._search(name, is_called)
        return self._found[key]

    def _search(self, name: Name, is_called: bool) -> Value | None:
        if name.id == ".GlobalEnv":
            return self.r.globals
        if name.package:
            own = BUNDLES.get(name.package, (BASE if name.package in PART_OF_BASE else name.package,))
            found = _first(own, name.id)
            return found or (self._in_project(name) if is_called and self.r.project.is_package(name.package) else None)
        from markovlint.sources.r.library.output import passed_over

        attached = _first(self.attached, name.id)
        if (base := exported(BASE, name.id)) or (base := passed_over(name.id) if is_called and not attached else None):
            return attached or base
        # A package's meaning can change, so the repository's own definition comes first.
        if (
            is_called
            and (not attached or _first(["darthtools"], name.id) is attached)
            and (defined := self._in_project(name))
        ):
            return defined
        if attached or not is_called:
            return attached
        # The script may load its packages in a way that was not followed.
        candidates = {id(found): found for package in MODULES if (found := exported(package, name.id))}
        return candidates.popitem()[1] if len(candidates) == 1 else None

    def _in_project(self, name: Name) -> Value | None:
        found = self.r.project.definitions(name.id)
        if not found:
            return None
        if any(one.shape() != found[0].shape() for one in found):
            files = " and ".join(dict.fromkeys(one.code.name for one in found[:2]))
            return Unknown(f"`{name.id}()` is defined in different ways in {files}; `source()` the right one", name)
        self.r.record.unsourced[f"`{name.id}()`"] = found[0].code.name
        return Closure(found[0], self.r.globals)


def _first(packages: list[str] | tuple[str, ...], name: str) -> Value | None:
    return next((found for package in packages if (found := exported(package, name))), None)
