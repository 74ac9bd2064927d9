"""The functions of a law that every route of evaluation gives."""

from collections.abc import Mapping
from typing import Literal, TypeAlias

FunctionName: TypeAlias = Literal["sf", "cdf", "pdf", "stop_loss"]

OTHER_TAIL: Mapping[FunctionName, FunctionName] = {"sf": "cdf", "cdf": "sf"}
