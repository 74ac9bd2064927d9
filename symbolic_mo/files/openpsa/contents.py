"""An Open-PSA model, opened for one mission time."""

from collections import defaultdict

from symbolic_mo.errors import located
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.expressions.parameters import Value, positive
from symbolic_mo.expressions.symbols import require_numbers
from symbolic_mo.files.openpsa.elements import Definition, definitions_in, unread
from symbolic_mo.files.openpsa.expressions import ExpressionReader
from symbolic_mo.files.openpsa.includes import Assembly
from symbolic_mo.files.openpsa.names import NameSpace
from symbolic_mo.files.openpsa.quantities import HOURS_PER_YEAR
from symbolic_mo.files.sources import File


class Contents:
    """The definitions of a file with its `File.others`, and the values of its expressions."""

    def __init__(self, file: File, mission_time: Value | None) -> None:
        self._is_default = mission_time is None
        self.hours = positive(
            HOURS_PER_YEAR if self._is_default else mission_time, "the mission time"
        )
        require_numbers(self.hours.free_symbols, "the mission time, in hours,")
        self.name = ", ".join(part.name for part in (file, *file.others))
        assembly = Assembly(file)
        self.root, self._definitions = assembly.root, defaultdict(list)
        with located(self.name):
            for found in definitions_in(self.root, assembly.origins):
                self._definitions[found.element.tag].append(found)
        self.parameters = NameSpace("parameter", self.defined("parameter"))
        self.expressions = ExpressionReader(self.parameters, self.hours)

    def defined(self, kind: str) -> list[Definition]:
        """The definitions of a kind, such as "gate"."""
        return self._definitions[f"define-{kind}"]

    def notices(self) -> list[str]:
        """Which parameters were hidden by others, and what is no part of any model."""
        said: dict[str, None] = {}
        for part in self.root:
            unread(part, said)
        skipped = ", ".join(said)
        return [*self.parameters.notices, *([f"these are ignored: {skipped}"] if skipped else [])]

    def time_notice(self) -> str:
        """Says which mission time was used."""
        default = " (the default; set it with --mission-time)" if self._is_default else ""
        return f"the mission time is {to_float(self.hours):g} h{default}"
