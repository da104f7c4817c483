"""HTTP to one server, over TCP or a Unix socket."""

import http.client
import json
import re
import socket
from datetime import timedelta
from typing import Any, Iterable, Mapping, Optional

from ._errors import SandbusError

_BENCH = r"(?:/v1/benches/(?P<bench>[\w-]+)(?:/ws)?)?/?"
_TCP = re.compile(
    rf"(?:http|ws)(?P<secure>s?)://(?P<host>[\w.-]+|\[[\da-f:.]+\])(?::(?P<port>\d{{1,5}}))?{_BENCH}", re.I | re.A
)
_UNIX = re.compile(rf"unix:(?P<path>[^:]+)(?::{_BENCH})?", re.A)
_FORMS = "http://HOST:PORT, http://HOST:PORT/v1/benches/ID, unix:PATH or unix:PATH:/v1/benches/ID"
_CODES = {400: "invalid", 401: "denied", 403: "denied", 404: "not-found", 409: "conflict", 413: "invalid"}


class _UnixConnection(http.client.HTTPConnection):
    def __init__(self, path: str, timeout: float) -> None:
        super().__init__("localhost", timeout=timeout)
        self._path = path

    def connect(self) -> None:
        self.sock = socket.socket(socket.AF_UNIX)
        self.sock.settimeout(self.timeout)
        self.sock.connect(self._path)


def _plain(value: object) -> object:
    if isinstance(value, timedelta):
        return value // timedelta(microseconds=1) * 1000
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, Iterable):
        return list(value)
    raise TypeError(f"{value!r} has no form in JSON")


def encode(body: object) -> bytes:
    try:
        return json.dumps(body, default=_plain, allow_nan=False).encode()
    except (TypeError, ValueError) as error:
        raise SandbusError("invalid", f"cannot send this: {error}") from None


class Remote:
    def __init__(self, url: str, token: Optional[str], timeout: float) -> None:
        tcp = _TCP.fullmatch(url)
        parts = tcp or _UNIX.fullmatch(url)
        if not parts or (tcp and int(tcp["port"] or 0) > 65535):
            raise SandbusError("invalid", f"{url!r} is not a Sandbus URL; write {_FORMS}")
        if token and not re.fullmatch(r"[\x21-\x7e]+", token):
            raise SandbusError("invalid", "a token must be printable ASCII characters, with no spaces")
        if not 0 < timeout < 1e9:
            raise SandbusError("invalid", f"timeout: expected seconds above 0, got {timeout!r}")
        self._parts = parts.groupdict()
        self._headers = {"Authorization": f"Bearer {token}"} if token else {}
        self._timeout = timeout
        self.bench_id: Optional[str] = parts["bench"]
        if tcp:
            self.url = f"http{tcp['secure'].lower()}://{tcp['host']}" + (f":{tcp['port']}" if tcp["port"] else "")
        else:
            self.url = f"unix:{parts['path']}"

    def bench_url(self, bench_id: str) -> str:
        return f"{self.url}{':' if 'path' in self._parts else ''}/v1/benches/{bench_id}"

    def send(self, method: str, path: str, body: Optional[bytes] = None, media_type: str = "application/json") -> Any:
        """Gives a JSON answer parsed, any other as bytes, and None where there is none."""
        headers = self._headers if body is None else {**self._headers, "Content-Type": media_type}
        # One connection for each request: a kept one can go stale, and a request must never be sent twice.
        connection = self._connection()
        try:
            connection.request(method, path, body, headers)
            response = connection.getresponse()
            data = response.read()
        except socket.timeout:
            raise SandbusError("timeout", f"{self.url} did not answer within {self._timeout:g} s") from None
        except (OSError, http.client.HTTPException) as error:
            problem = f"cannot reach {self.url}: {str(error).strip()}. Is `sandbus serve` running there?"
            raise SandbusError("disconnected", problem) from None
        finally:
            connection.close()
        try:
            answer = json.loads(data) if response.headers.get_content_type() == "application/json" else data
        except ValueError:
            raise self.not_sandbus("broken JSON") from None
        if response.status < 300:
            return None if response.status == 204 else answer
        if not isinstance(answer, dict) or not isinstance(answer.get("message"), str):
            raise self.not_sandbus(f"HTTP {response.status}")
        raise SandbusError(_CODES.get(response.status, "disconnected"), answer["message"])

    def not_sandbus(self, answer: str) -> SandbusError:
        return SandbusError("disconnected", f"{self.url} answered with {answer}; is it a Sandbus server?")

    def _connection(self) -> http.client.HTTPConnection:
        parts = self._parts
        if "path" in parts:
            return _UnixConnection(parts["path"], self._timeout)
        host = parts["host"].strip("[]")
        if parts["secure"]:
            return http.client.HTTPSConnection(host, int(parts["port"] or 443), timeout=self._timeout)
        return http.client.HTTPConnection(host, int(parts["port"] or 80), timeout=self._timeout)
