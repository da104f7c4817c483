"""The client, with what a test needs: assertions, and the guards against a false pass."""

import re
from typing import Any, Mapping, Optional, TypeVar

from ._client import Bytes, Client, flatten
from ._errors import SandbusError
from ._types import Board, DeviceState, FaultStatus, Finding, PinValue, Whole

_Value = TypeVar("_Value")


def describe(finding: Finding) -> str:
    where = [f"at {finding['timeNs'] / 1e6:.3f} ms"]
    where += [f"in {finding['transfer']}"] if finding["transfer"] else []
    where += [f"{finding['count']} times"] if finding["count"] > 1 else []
    return f"{finding['severity']} {finding['rule']}: {finding['message']} [{', '.join(where)}]"


def _unfired(faults: list[FaultStatus]) -> list[tuple[str, str]]:
    return [(f["kind"], f"the fault {f['kind']} (id {f['id']}) never fired") for f in faults if f["hits"] == 0]


def _whole(value: Whole) -> int:
    """An expected value never reaches the server, so its spellings are read here."""
    text = re.sub(r"^0(?=\d$)", "", str(value).strip())
    try:
        return int(text[:-1], 16) if text[-1:] in ("h", "H") else int(text, 0)
    except ValueError:
        raise SandbusError("invalid", f"expected a whole number such as 32, 0x20 or 20h, got {value!r}") from None


def _level(value: PinValue) -> PinValue:
    text = str(value).strip().lower()
    if text in ("low", "high", "open"):
        return text
    volts = re.fullmatch(r"([-+]?\d*\.?\d+)\s*(mv|v)?", text)
    if not volts:
        raise SandbusError("invalid", f"expected volts such as 1.5 or 1500 mV, or low, high or open, got {value!r}")
    return float(volts[1] + ("e-3" if volts[2] == "mv" else ""))


def _find(entries: Mapping[str, _Value], name: str, noun: str) -> _Value:
    found = [name] if name in entries else [key for key in entries if key.lower() == name.lower()]
    if len(found) != 1:
        raise SandbusError("not-found", f"unknown {noun} {name!r}. Known: {', '.join(entries)}")
    return entries[found[0]]


class _RobotListener:
    """Gives every Robot Framework test the guards, with no teardown to forget."""

    ROBOT_LISTENER_API_VERSION = 3

    def __init__(self, bench: "Bench") -> None:
        self._bench = bench

    def end_test(self, _test: object, result: Any) -> None:
        self._bench.close()
        try:
            self._bench.verify()
        except AssertionError as error:
            if result.status != "SKIP":
                result.message = f"{result.message}\n\n{error}" if result.status == "FAIL" else str(error)
                result.status = "FAIL"

    def close(self) -> None:
        self._bench.close()


class Bench(Client):
    """A fresh bench, made on first use from `board`: a mapping, or the path of a file.

    It is made on `server`, else on SANDBUS_URL's server, else on one that this process starts. `token` is SANDBUS_TOKEN
    by default, and `timeout` is how many seconds the server may stay silent.
    """

    ROBOT_LIBRARY_SCOPE = "TEST"

    def __init__(
        self,
        board: Optional[Board] = None,
        *,
        server: Optional[str] = None,
        token: Optional[str] = None,
        timeout: float = 10,
    ) -> None:
        super().__init__(board, server=server, token=token, timeout=timeout)
        self.ROBOT_LIBRARY_LISTENER = _RobotListener(self)
        self._allowed: set[str] = set()
        # What the bench can no longer be asked about, each with the name that `allow` knows it by.
        self._remembered: list[tuple[Optional[str], str]] = []

    def __enter__(self) -> "Bench":
        self._linked()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def get_url(self) -> str:
        """The bench's URL, for the firmware's SANDBUS_URL."""
        return self.url

    def lift(self, fault_id: str) -> None:
        """Removes a fault, and ends what it is doing. If it has not fired, `verify` still says so."""
        unfired = _unfired([fault for fault in self.faults() if fault["id"] == str(fault_id)])
        super().lift(fault_id)
        self._remembered += unfired

    def close(self) -> None:
        """Ends the bench, if this client made it. `verify` still knows what happened on it."""
        try:
            self._remembered += self._problems()
        except SandbusError as error:
            self._remembered.append((None, f"the bench could not be checked: {error}"))
        finally:
            super().close()

    def allow(self, *names: str) -> None:
        """Lets `verify` pass despite findings of these rules, or faults of these kinds that never fired."""
        self._allowed.update(name.lower() for name in names)

    def verify(self) -> None:
        """Fails on a finding of error severity, or a fault that never fired, unless it is allowed."""
        __tracebackhide__ = True
        left = [(name, text) for name, text in [*self._remembered, *self._problems()] if name not in self._allowed]
        names = ", ".join(dict.fromkeys(name for name, _ in left if name))
        if left:
            mend = [f"If the test means it, allow {names}"] if names else []
            raise AssertionError("\n".join([text for _, text in left] + mend))

    def field(self, device: str, name: str) -> int:
        """A register field's value, by the datasheet's name. Fails if the chip has no power, and so no value."""
        __tracebackhide__ = True
        state = self._device(device)
        value = _find(state["fields"], name, f"field of {device}")
        if not state["powered"]:
            raise AssertionError(f"{device}.{name} has no value: the chip is off")
        return value

    def field_should_be(self, device: str, name: str, expected: Whole) -> None:
        """Fails unless the register field has this value."""
        __tracebackhide__ = True
        wanted, actual = _whole(expected), self.field(device, name)
        if actual != wanted:
            raise AssertionError(f"{device}.{name} is {actual}, not {wanted}")

    def field_should_be_between(self, device: str, name: str, low: Whole, high: Whole) -> None:
        """Fails unless the register field is from `low` to `high`, both included."""
        __tracebackhide__ = True
        least, most, actual = _whole(low), _whole(high), self.field(device, name)
        if not least <= actual <= most:
            raise AssertionError(f"{device}.{name} is {actual}, not from {least} to {most}")

    def pin_should_be(self, device: str, name: str, expected: PinValue) -> None:
        """Fails unless the pin is at these volts, or is `low`, `high` or `open`."""
        __tracebackhide__ = True
        wanted, actual = _level(expected), _find(self._device(device)["pins"], name, f"pin of {device}")
        if actual != wanted:
            raise AssertionError(f"{device}.{name} is {actual}, not {wanted}")

    def read_should_give(self, address: Whole, *expected: Bytes) -> None:
        """Reads as many bytes as are listed, over the bus, and fails unless they are the same."""
        __tracebackhide__ = True
        wanted = [_whole(byte) for byte in flatten(expected)]
        if not wanted:
            raise SandbusError("invalid", "list the bytes to expect")
        actual = self.read(address, len(wanted))
        if actual != wanted:
            got, want = (" ".join(f"0x{byte:02X}" for byte in each) for each in (actual, wanted))
            raise AssertionError(f"the read gave {got}, not {want}")

    def finding_should_exist(self, rule: str) -> None:
        """Fails unless the bench has a finding of this rule, which is then allowed."""
        __tracebackhide__ = True
        rules = [finding["rule"] for finding in self.findings()]
        if rule.lower() not in rules:
            raise AssertionError(f"no finding {rule}; the bench has {', '.join(rules) or 'none'}")
        self.allow(rule)

    def _device(self, name: str) -> DeviceState:
        return _find(self.state()["devices"], name, "device")

    def _problems(self) -> list[tuple[str, str]]:
        if not self._link:
            return []
        errors = [(finding["rule"], describe(finding)) for finding in self.findings() if finding["severity"] == "error"]
        return errors + _unfired(self.faults())


def connect(url: Optional[str] = None, *, token: Optional[str] = None, timeout: float = 10) -> Bench:
    """Joins a bench that is running already: SANDBUS_URL's by default. Closing it leaves it running."""
    bench = Bench(token=token, timeout=timeout)
    bench.join(url)
    return bench
