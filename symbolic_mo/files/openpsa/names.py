"""How a name finds its definition, by Open-PSA's rules for public and private names."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from symbolic_mo.errors import InputError, shown, unknown
from symbolic_mo.files.openpsa.elements import Definition, Scope


class NameSpace:
    """One name space: that of the parameters, or the one that all ``kind``s of event share.

    Of a definition in a fault tree and one outside, as in ``model-data``, the last counts. Any
    other name that is defined twice is refused, once it is asked for.
    """

    def __init__(self, kind: str, definitions: Iterable[Definition]) -> None:
        self._kind, definitions = kind, list(definitions)
        self.notices: dict[str, None] = {}
        self._definitions = definitions
        # Most names are public and stand alone, so that no rule is needed to find them.
        counts = Counter(definition.path[-1] for definition in definitions)
        self._alone = {
            found.path[-1]: found
            for found in definitions
            if counts[found.path[-1]] == 1 and not found.private and "." not in found.path[-1]
        }
        self._by_name: dict[str, list[Definition]] = defaultdict(list)
        self._by_path: dict[Scope, list[Definition]] = defaultdict(list)
        self.are_plain = len(self._alone) == len(definitions)
        if not self.are_plain:
            self._index()

    def _index(self) -> None:
        for definition in self._definitions:
            self._by_name[definition.name].append(definition)
        for name, given in self._by_name.items():
            # The member of a group may come by several paths.
            alike = list({found.element: found for found in given}.values()) if given[1:] else given
            if len(alike) > 1:
                said = self._repeated(alike)
                outside = sorted(len(definition.path) == 1 for definition in alike)
                if outside == [False, True] and alike[0].kind == alike[1].kind:
                    alike, said = alike[1:], f"{said}, and the last counts"
                self.notices[said] = None
            self._by_name[name] = alike
            for definition in given:
                self._by_path[definition.path].append(definition if alike[1:] else alike[0])

    def _repeated(self, alike: list[Definition]) -> str:
        places = " and ".join(dict.fromkeys(_place(x.path[:-1], x.file) for x in alike))
        return f"the {self._kind} {alike[0].path[-1]!r} is defined {len(alike)} times ({places})"

    def matches(self, name: str, scope: Scope, kind: str | None = None) -> list[Definition]:
        """All that a name may mean, the best first: local, public, by full path, or further out."""
        if (alone := self._alone.get(name)) and kind in (None, self._kind, alone.element.tag[7:]):
            return [alone]
        if not self._by_name:
            self._index()
        parts = tuple(name.split("."))
        local, *outer = (
            self._by_path.get(scope[:n] + parts, []) for n in range(len(scope), -1, -1)
        )
        places = [local, self._by_name.get(name, []), *outer]
        found = dict.fromkeys(definition for place in places for definition in place)
        return [definition for definition in found if kind in (None, self._kind, definition.kind)]

    def find(self, name: str, scope: Scope, kind: str | None = None) -> Definition:
        """The one definition that a name stands for. A notice names any other that it hides."""
        kind = kind or self._kind
        if (alone := self._alone.get(name)) and kind in (self._kind, alone.element.tag[7:]):
            return alone
        if not (matches := self.matches(name, scope, kind)):
            known = [key for key in self._by_name if self.matches(key, (), kind)]
            raise unknown(kind.replace("-", " "), name, known)
        found = matches[0]
        for alike in (self._by_name[found.name], self._by_path[found.path]):
            if len(alike := list(dict.fromkeys(alike))) > 1:
                apart = len({definition.path[:-1] for definition in alike}) == len(alike)
                hint = ', or give role="private" to it or to its component' if apart else ""
                raise InputError(f"{self._repeated(alike)}; rename one{hint}")
        for other in self.matches(name, scope):
            if other != found:
                self.notices[f"{_place(scope)}, {_called(found)} hides {_called(other)}"] = None
        return found


def _called(found: Definition) -> str:
    return f"the {'private' if found.private else 'public'} {found.name!r}"


def _place(scope: Scope, file: str = "") -> str:
    inside = f"in {shown('.'.join(scope), 200)}" if scope else "outside the fault trees"
    return f"{inside} of {file}" if file else inside
