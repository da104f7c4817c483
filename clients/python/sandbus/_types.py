"""What goes to the server and what comes back. The keys are the protocol's own."""

from datetime import timedelta
from pathlib import Path
from typing import Any, Literal, Mapping, TypedDict, Union

# With `str` in a union, Robot Framework leaves a text alone, and the server reads it as it would in a board.
Whole = Union[int, str]
Duration = Union[int, str, timedelta]
PinValue = Union[float, str]
Board = Union[str, Path, Mapping[str, Any]]


class DeviceState(TypedDict):
    type: str
    powered: bool
    address: int  # Absent for a chip that is not on the bus.
    addresses: list[int]
    fields: dict[str, int]
    pins: dict[str, PinValue]
    effective: dict[str, Union[float, str, bool]]


class BenchState(TypedDict):
    id: str
    timeNs: int
    clock: Literal["virtual", "realtime"]
    bus: dict[str, int]
    video: dict[str, Any]
    devices: dict[str, DeviceState]


class _Results(TypedDict):
    results: list[dict[str, Any]]
    timeNs: int


class BusAnswer(_Results, total=False):
    message: str


class _Mistake(TypedDict):
    rule: str
    severity: Literal["error", "warning"]
    timeNs: int
    message: str
    transfer: str
    count: int


class Finding(_Mistake, total=False):
    device: str


class FaultStatus(TypedDict):
    """It also has the keys that the fault was given."""

    id: str
    kind: str
    state: Literal["waiting", "active", "done"]
    hits: int
