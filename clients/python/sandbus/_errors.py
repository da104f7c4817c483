class SandbusError(Exception):
    """An error that its user can mend.

    `code` is `invalid`, `not-found`, `conflict` or `denied` for a refusal, which changed nothing, and `timeout` or
    `disconnected` for a lost server.
    """

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code

    def __str__(self) -> str:
        return str(self.args[1])


class BusError(Exception):
    """A transfer that failed on the bus, as it might on a real one. `kind` is `address-nack` or the like."""

    def __init__(self, kind: str, message: str) -> None:
        super().__init__(kind, message)
        self.kind = kind

    def __str__(self) -> str:
        return f"{self.kind}: {self.args[1]}"
