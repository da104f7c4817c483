"""A `sandbus serve` of our own, which ends when we do."""

import atexit
import contextlib
import functools
import os
import re
import select
import shlex
import shutil
import signal
import subprocess
import tempfile
import time
from pathlib import Path

from ._errors import SandbusError

_MEND = "put `sandbus` on PATH, set SANDBUS_COMMAND to the command that runs it, or set SANDBUS_URL to a server"


def _command() -> list[str]:
    given = shlex.split(os.environ.get("SANDBUS_COMMAND", ""))
    # Used by PYTHONPATH, this file is still in the package that has the server.
    beside = Path(__file__, "../../../../dist/firmware-harness/cli/main.js").resolve()
    if given:
        return given
    if beside.is_file():
        return ["node", str(beside)]
    return [shutil.which("sandbus") or shutil.which("sandbus", path="node_modules/.bin") or "sandbus"]


class Server:
    """Starts a server on a free loopback port. `url` is its address."""

    def __init__(self, *, timeout: float = 60) -> None:
        command = _command()
        self._name = shlex.join(command)
        self._stack = contextlib.ExitStack()
        try:
            self._start([*command, "serve", "--port", "0", "--clock", "virtual"])
            self.url = self._await_url(timeout)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._stack.close()

    def __enter__(self) -> "Server":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _start(self, command: list[str]) -> None:
        self._log = self._stack.enter_context(tempfile.TemporaryFile())
        env = {name: value for name, value in os.environ.items() if name != "SANDBUS_TOKEN"}
        try:
            # In a group of its own, so that a launcher such as npx ends together with its child.
            self._process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=self._log,
                env=env,
                start_new_session=True,
            )
        except OSError as error:
            raise SandbusError("invalid", f"cannot run {self._name}: {error.strerror}; {_MEND}") from None
        self._stack.enter_context(self._process)
        self._stack.callback(self._kill)
        # Its input closes even if this process is killed outright, which no exit handler would see.
        watchdog = subprocess.Popen(
            ["/bin/sh", "-c", 'read _; kill -s KILL -- "-$0"', str(self._process.pid)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        self._stack.enter_context(watchdog)
        self._stack.callback(watchdog.kill)

    def _kill(self) -> None:
        # It has no file to finish, so there is nothing to wait for.
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self._process.pid, signal.SIGKILL)

    def _await_url(self, timeout: float) -> str:
        assert self._process.stdout
        output = self._process.stdout.fileno()
        deadline = time.monotonic() + timeout
        printed = b""
        while not (found := re.search(rb"listening on (\S+)\n", printed)):
            left = deadline - time.monotonic()
            if left <= 0 or not select.select([output], [], [], left)[0]:
                raise SandbusError("timeout", f"{self._name} did not start listening within {timeout:g} s")
            chunk = os.read(output, 4096)
            if not chunk:
                self._log.seek(0)
                said = self._log.read().decode(errors="replace").strip() or "it said nothing"
                raise SandbusError("disconnected", f"{self._name} ended before it listened: {said}")
            printed += chunk
        return found[1].decode()


@functools.cache
def shared_server() -> Server:
    """One for the whole process, since starting it takes far longer than making a bench."""
    server = Server()
    atexit.register(server.close)
    return server
