"""A client for Sandbus. Whatever is exported here is kept in every later release."""

from ._bench import Bench, connect
from ._errors import BusError, SandbusError
from ._server import Server
from ._types import BenchState, Board, BusAnswer, DeviceState, Duration, FaultStatus, Finding

__all__ = [
    "Bench",
    "BenchState",
    "Board",
    "BusAnswer",
    "BusError",
    "DeviceState",
    "Duration",
    "FaultStatus",
    "Finding",
    "SandbusError",
    "Server",
    "connect",
]
