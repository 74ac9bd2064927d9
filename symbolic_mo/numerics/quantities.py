"""The functions of a law that every route of evaluation gives."""

from typing import Literal, TypeAlias

Quantity: TypeAlias = Literal["sf", "cdf", "pdf", "stop_loss"]
