"""The fixtures `bench` and `make_bench`, and the marker `sandbus`."""

import os
from typing import Callable, Iterable, Iterator, Optional, Union

import pytest

from ._bench import Bench
from ._types import Board

_BENCHES = pytest.StashKey[list[Bench]]()
_PASSED = pytest.StashKey[bool]()
_Hook = Callable[[pytest.Item], None]
_after_the_test: Callable[[_Hook], _Hook] = pytest.hookimpl(trylast=True)


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers",
        "sandbus(board=None, allow=()): the bench's board, and the rules or kinds of fault that do not fail the test",
    )


def _marked(board: Optional[Board] = None, allow: Union[str, Iterable[str]] = ()) -> tuple[Optional[Board], list[str]]:
    return board, [allow] if isinstance(allow, str) else list(allow)


def _complaints(benches: list[Bench]) -> str:
    found = []
    for each in benches:
        try:
            each.verify()
        except AssertionError as error:
            found.append(str(error))
    return "\n".join(found)


@_after_the_test
def pytest_runtest_call(item: pytest.Item) -> None:
    # Reached only when the test's body has passed. From a fixture's teardown, pytest would still count it as passed.
    if complaints := _complaints(item.stash.get(_BENCHES, [])):
        pytest.fail(complaints, pytrace=False)
    item.stash[_PASSED] = True


@pytest.fixture
def make_bench(request: pytest.FixtureRequest) -> Iterator[Callable[..., Bench]]:
    """Makes benches for this test: `make_bench(board)`. A board's file is relative to the test's."""
    item: pytest.Item = request.node
    try:
        marks = [_marked(*mark.args, **mark.kwargs) for mark in item.iter_markers("sandbus")]
    except TypeError:
        raise pytest.UsageError("the marker sandbus takes board and allow, a list of names") from None
    usual = next((board for board, _ in marks if board is not None), None)
    benches: list[Bench] = []
    item.stash[_BENCHES], item.stash[_PASSED] = benches, False

    def make(board: Optional[Board] = usual, *, timeout: float = 10) -> Bench:
        made = Bench(item.path.parent / board if isinstance(board, (str, os.PathLike)) else board, timeout=timeout)
        made.allow(*(name for _, names in marks for name in names))
        made.open()
        benches.append(made)
        return made

    yield make
    for each in benches:
        each.close()
    if complaints := _complaints(benches):
        # After a pass, these came from firmware that another fixture has only now stopped.
        if item.stash[_PASSED]:
            pytest.fail(complaints, pytrace=False)
        item.add_report_section("teardown", "sandbus", complaints)


@pytest.fixture
def bench(make_bench: Callable[..., Bench]) -> Bench:
    """This test's own bench. A finding of error severity, or a fault that never fired, fails the test."""
    return make_bench()
