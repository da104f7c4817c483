"""A bench's life, and a method for each of its controls."""

import json
import os
from pathlib import Path
from typing import Any, Iterable, Literal, Mapping, Optional, Union, cast, overload
from urllib.parse import quote, urlencode

from ._errors import BusError, SandbusError
from ._http import Remote, encode
from ._server import shared_server
from ._types import BenchState, Board, BusAnswer, Duration, FaultStatus, Finding, PinValue, Whole

# Unless `list` is named, Robot Framework 6 turns a list into a text.
Bytes = Union[int, str, bytes, list[Whole], Iterable[Whole]]


def flatten(data: Iterable[Bytes]) -> list[Whole]:
    """Python passes one list of bytes, and Robot Framework a cell for each."""
    flat: list[Whole] = []
    for part in data:
        flat += part if isinstance(part, Iterable) and not isinstance(part, str) else [part]
    return flat


def _step(name: object) -> str:
    return quote(str(name), safe="")


def _given(**keys: object) -> dict[str, object]:
    return {key: value for key, value in keys.items() if value is not None}


def _read(file: Union[str, Path]) -> bytes:
    try:
        return Path(file).read_bytes()
    except OSError as error:
        raise SandbusError("invalid", f"cannot read {file}: {error.strerror}") from None


def _create(remote: Remote, board: Board) -> Any:
    if not isinstance(board, (str, os.PathLike)):
        return remote.send("POST", "/v1/benches", encode(board))
    content = _read(board)
    try:
        # The server reads it, JSON being YAML too. The newline lets it judge an empty file like any other.
        return remote.send("POST", "/v1/benches", content or b"\n", "application/yaml")
    except SandbusError as error:
        if not str(error).startswith("body:"):
            raise
        raise SandbusError(error.code, f"{board}{str(error).removeprefix('body')}") from None


class Client:
    def __init__(
        self,
        board: Optional[Board] = None,
        *,
        server: Optional[str] = None,
        token: Optional[str] = None,
        timeout: float = 10,
    ) -> None:
        # Nothing starts before the first use: Robot Framework makes an instance merely to list the keywords.
        self._board: Board = {} if board is None else board
        self._server = server
        self._token = token or os.environ.get("SANDBUS_TOKEN")
        self._timeout = timeout
        self._link: Optional[tuple[Remote, str]] = None
        self._owned = False
        self._closed = False

    @property
    def id(self) -> str:
        return self._linked()[1]

    @property
    def url(self) -> str:
        """For the firmware's SANDBUS_URL."""
        remote, bench_id = self._linked()
        return remote.bench_url(bench_id)

    def open(self, board: Optional[Board] = None) -> None:
        """Makes a fresh bench now, in place of any earlier one, from this board or the constructor's."""
        self.close()
        url = self._server or os.environ.get("SANDBUS_URL") or shared_server().url
        remote = Remote(url, self._token, self._timeout)
        self._adopt(remote, _create(remote, self._board if board is None else board), owned=True)

    def join(self, url: Optional[str] = None) -> None:
        """Uses a bench that is running already: SANDBUS_URL's by default. A URL that names none means `default`."""
        self.close()
        url = url or self._server or os.environ.get("SANDBUS_URL")
        if not url:
            raise SandbusError("invalid", "no bench to join: pass its URL, or set SANDBUS_URL")
        remote = Remote(url, self._token, self._timeout)
        self._adopt(remote, remote.send("GET", f"/v1/benches/{remote.bench_id or 'default'}"), owned=False)

    def close(self) -> None:
        """Ends the bench, if this client made it."""
        link, self._link, self._closed = self._link, None, True
        if link and self._owned:
            try:
                link[0].send("DELETE", f"/v1/benches/{link[1]}")
            except SandbusError:
                pass  # A bench that cannot be reached or found is as good as ended.

    def request(self, method: str, path: str = "", body: Optional[Mapping[str, Any]] = None) -> Any:
        """Any route under the bench, such as `GET /faults`. Gives a JSON answer parsed, and any other as bytes."""
        if not method.isascii() or not method.isalpha() or path[:1] not in ("", "/", "?"):
            raise SandbusError("invalid", f"expected a method and a path such as GET /faults, got {method} {path}")
        remote, bench_id = self._linked()
        target = f"/v1/benches/{bench_id}{quote(path, safe='/?&=%')}"
        return remote.send(method.upper(), target, None if body is None else encode(body))

    def state(self) -> BenchState:
        """The time, the lines, the video and the chips. Looking clears nothing."""
        return cast(BenchState, self.request("GET"))

    def bus(self, *ops: Mapping[str, Any], time_ns: Optional[Whole] = None) -> BusAnswer:
        """Runs bus operations. One that fails ends the list, with an `error` in its result."""
        return cast(BusAnswer, self.request("POST", "/bus", _given(ops=ops, timeNs=time_ns)))

    def transfer(self, *messages: Mapping[str, Any]) -> list[list[int]]:
        """START, the messages, STOP. Gives the bytes of each read, or raises BusError."""
        answer = self.request("POST", "/transfer", {"messages": messages})
        if "error" in answer:
            raise BusError(answer["error"], answer["message"])
        return cast(list[list[int]], answer["reads"])

    def write(self, address: Whole, *data: Bytes) -> None:
        """Writes to a 7-bit address. The bytes come one by one, or as a list."""
        self.transfer({"address": address, "write": flatten(data)})

    def read(self, address: Whole, count: Whole) -> list[int]:
        """Reads from a 7-bit address."""
        return self.transfer({"address": address, "read": count})[0]

    def advance(self, duration: Duration) -> int:
        """Lets time pass, such as `20 ms`, and gives the time afterwards in nanoseconds."""
        return int(self.request("POST", "/advance", {"ns": duration})["timeNs"])

    def power(self, device: str, state: str, *, duration_ns: Optional[Duration] = None) -> None:
        """Switches a chip `on` or `off`, or through a `cycle`, which may have a duration."""
        self.request("POST", f"/devices/{_step(device)}/power", _given(state=state, durationNs=duration_ns))

    def set_pins(self, device: str, /, **pins: PinValue) -> None:
        """Sets input pins to volts, `low`, `high` or `open`."""
        self.request("PATCH", f"/devices/{_step(device)}/pins", pins)

    def set_fields(self, device: str, /, **fields: int) -> None:
        """Sets register fields with no traffic, read-only ones too."""
        self.request("PATCH", f"/devices/{_step(device)}/fields", fields)

    def contents(self, device: str) -> bytes:
        """Gives an EEPROM's bytes, with no traffic."""
        return bytes.fromhex(self.request("GET", f"/devices/{_step(device)}/contents")["contents"])

    def set_contents(self, device: str, data: bytes, offset: int = 0) -> None:
        """Changes an EEPROM's bytes, with no traffic."""
        self.request("PATCH", f"/devices/{_step(device)}/contents", {"contents": bytes(data).hex(), "offset": offset})

    def set_video(self, **change: Any) -> int:
        """Takes the keys of a board's `video`. Gives the time at which they take effect: the next field's start."""
        return int(self.request("PATCH", "/video", change)["effectiveNs"])

    def upload(self, name: str, file: Union[str, bytes, Path]) -> dict[str, int]:
        """Gives the bench a PNG image or a Y4M clip, as a path or as bytes, for a `file` source to name."""
        content = file if isinstance(file, (bytes, bytearray)) else _read(file)
        remote, bench_id = self._linked()
        target = f"/v1/benches/{bench_id}/files?name={_step(name)}"
        return cast(dict[str, int], remote.send("POST", target, content, "application/octet-stream"))

    def line(self, device: str, n: Whole, **options: Whole) -> dict[str, dict[str, list[float]]]:
        """One line of the present field, at a chip's input and output. Lines count from 0."""
        return cast(dict[str, dict[str, list[float]]], self._look(device, f"line/{_step(n)}", options))

    def measure(self, device: str, **options: Whole) -> dict[str, Any]:
        """Measures the present field, at a chip's input and output."""
        return cast(dict[str, Any], self._look(device, "measurements", options))

    def picture(self, device: str, **options: str) -> bytes:
        """The present field, as a PNG file's content."""
        return cast(bytes, self._look(device, "picture", options))

    def inject(self, kind: str, **keys: Any) -> str:
        """Takes the keys of a board's fault, and gives its id. A fault that could never fire is refused."""
        return str(self.request("POST", "/faults", {"kind": kind, **keys})["id"])

    def lift(self, fault_id: str) -> None:
        """Removes a fault, and ends what it is doing."""
        self.request("DELETE", f"/faults/{_step(fault_id)}")

    def faults(self) -> list[FaultStatus]:
        """The faults, with their hit counts."""
        return cast(list[FaultStatus], self.request("GET", "/faults")["faults"])

    def findings(self) -> list[Finding]:
        """The firmware's mistakes."""
        return cast(list[Finding], self.request("GET", "/findings")["findings"])

    @overload
    def trace(self, format: Literal["text", "vcd", "jsonl"] = "text") -> str:
        ...

    @overload
    def trace(self, format: Literal["pcapng"]) -> bytes:
        ...

    def trace(self, format: str = "text") -> Union[str, bytes]:
        """The bench's record, as the content of a `text`, `vcd`, `jsonl` or `pcapng` file."""
        data: bytes = self.request("GET", f"/trace?format={_step(format)}")
        return data if format.strip().lower() == "pcapng" else data.decode()

    def events(self, kind: str, *kinds: str) -> list[dict[str, Any]]:
        """Every event of these kinds so far. Raises if the bench's bounded record may have let some go."""
        # Not splitlines(), which also splits at characters that JSON leaves unescaped.
        header, *entries = (json.loads(line) for line in self.trace("jsonl").split("\n") if line)
        wanted = {each.lower() for each in (kind, *kinds)}
        for each in wanted:
            if each not in header["events"]:
                raise SandbusError("invalid", f"unknown event {each!r}. Known: {', '.join(header['events'])}")
            if header["dropped"]["ticks" if each in ("field", "conversion") else "entries"]:
                raise SandbusError("conflict", "the oldest events are gone; raise the board's trace.maxEntries")
        return [entry for entry in entries if entry["kind"] in wanted]

    def _look(self, device: str, what: str, options: Mapping[str, Whole]) -> Any:
        return self.request("GET", f"/devices/{_step(device)}/{what}?{urlencode(options, quote_via=quote)}")

    def _adopt(self, remote: Remote, answer: Any, owned: bool) -> None:
        if not isinstance(answer, dict) or not isinstance(answer.get("id"), str):
            raise remote.not_sandbus("no bench id")
        self._link, self._owned = (remote, answer["id"]), owned

    def _linked(self) -> tuple[Remote, str]:
        if not self._link and not self._closed:
            try:
                self.open()
            finally:
                # A first use that failed must fail again for its own reason.
                self._closed = False
        if not self._link:
            raise SandbusError("disconnected", "this bench has been closed")
        return self._link
