"""An Open-PSA file, opened for one mission time."""

from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.expressions.parameters import Value, positive
from symbolic_mo.expressions.symbols import require_numbers
from symbolic_mo.files.openpsa.elements import Definition, definitions_in, parsed, unread
from symbolic_mo.files.openpsa.expressions import ExpressionReader
from symbolic_mo.files.openpsa.quantities import HOURS_PER_YEAR
from symbolic_mo.files.sources import File


class Contents:
    """The definitions of a file, and the values of its expressions."""

    def __init__(self, file: File, mission_time: Value | None) -> None:
        self._is_default = mission_time is None
        self.hours = positive(
            HOURS_PER_YEAR if self._is_default else mission_time, "the mission time"
        )
        require_numbers(self.hours.free_symbols, "the mission time, in hours,")
        self.root = parsed(file)
        self._definitions = list(definitions_in(self.root))
        has_includes = any(element.tag == "include" for element in self.root.iter())
        # What the error for an unknown name adds.
        self.caveat = "; included files are not read" if has_includes else ""
        self.expressions = ExpressionReader(self.defined("parameter"), self.hours, self.caveat)

    def defined(self, kind: str) -> list[Definition]:
        """The definitions of a kind, such as "gate"."""
        return [found for found in self._definitions if found.element.tag == f"define-{kind}"]

    def notices(self) -> list[str]:
        """Which parameters were hidden by others, and what is no part of any model."""
        skipped = ", ".join(dict.fromkeys(unread(self.root)))
        said = [f"these are ignored: {skipped}{self.caveat}"] if skipped else []
        return [*self.expressions.names.notices, *said]

    def time_notice(self) -> str:
        """Says which mission time was used."""
        default = " (the default; set it with --mission-time)" if self._is_default else ""
        return f"the mission time is {to_float(self.hours):g} h{default}"
