"""The Python client against a real server. python.test.ts runs this file."""

import contextlib
import math
import re
import socket
import threading
from datetime import timedelta
from types import SimpleNamespace

import pytest
from sandbus import Bench, BusError, SandbusError, Server, connect


@contextlib.contextmanager
def refused(code, message):
    with pytest.raises(SandbusError, match=re.escape(message)) as caught:
        yield
    assert caught.value.code == code


@contextlib.contextmanager
def impostor(answer):
    """Something on a port that is not Sandbus. With no answer, it stays silent."""

    def reply():
        with listener.accept()[0] as peer:
            peer.recv(65536)
            peer.sendall(answer)
            peer.shutdown(socket.SHUT_WR)
            while peer.recv(65536):
                pass

    with socket.create_server(("127.0.0.1", 0)) as listener:
        if answer is not None:
            threading.Thread(target=reply, daemon=True).start()
        yield f"http://127.0.0.1:{listener.getsockname()[1]}"


@pytest.mark.sandbus(board={"devices": {"rom": {"type": "24c01"}, "dac": {"type": "tda8444"}}})
def test_contents_and_fields_are_set_with_no_traffic(bench):
    bench.set_contents("rom", b"\x2a", offset=1)
    assert bench.read(0x50, 2) == [0xFF, 42]
    assert bench.contents("rom") == b"\xff\x2a" + 126 * b"\xff"
    bench.set_fields("dac", DAC3=7)
    assert bench.field("dac", "DAC3") == 7


def test_transfers_reach_the_chip(bench):
    bench.set_pins("pic", ADEXT1=1.0)
    assert bench.advance(timedelta(milliseconds=5)) == 5_000_000
    assert bench.read(0x20, 3) == [0x05, 0x00, 0x60]
    for data in ([0x06, 40], b"\x06\x29", (each for each in (6, 42))):
        before = bench.field("pic", "VG")
        bench.write(0x20, data)
        assert bench.field("pic", "VG") not in (before, 32)
    assert bench.transfer({"address": 0x20, "write": b"\x06\x2b"}, {"address": 0x20, "read": 1}) == [[0x04]]
    assert bench.state()["devices"]["pic"]["fields"]["VG"] == 43


def test_single_operations_take_their_wire_time(bench):
    answer = bench.bus({"op": "start"}, {"op": "write", "byte": 0x41}, {"op": "read", "ack": False}, {"op": "stop"})
    assert answer == {"results": [{}, {"ack": True}, {"byte": 0x05}, {}], "timeNs": 200_000}
    assert bench.bus(time_ns=1_000_000)["timeNs"] == 1_000_000


def test_power_and_video_can_be_changed(bench):
    bench.write(0x20, 0x06, 40)
    bench.power("pic", "cycle", duration_ns="10ms")
    with pytest.raises(AssertionError, match="the chip is off"):
        bench.field_should_be("pic", "VG", 32)
    assert bench.set_video(standard="ntsc") == 20_000_000
    bench.advance("20ms")
    assert (bench.field("pic", "VG"), bench.state()["video"]["standard"]) == (32, "ntsc")
    assert [event["powered"] for event in bench.events("power") if event["device"] == "pic"] == [True, False, True]


def test_a_fault_fails_transfers_until_it_is_lifted(bench):
    fault = bench.inject("nack-address", device="pic")
    with pytest.raises(BusError, match="^address-nack: ") as caught:
        bench.read(0x20, 1)
    assert caught.value.kind == "address-nack"
    assert [each["hits"] for each in bench.faults()] == [1]
    bench.lift(fault)
    assert (bench.faults(), bench.read(0x20, 1)) == ([], [0x05])


def test_a_picture_goes_in_and_comes_out(bench, make_bench, tmp_path):
    white = make_bench({"video": {"source": {"pattern": "flat", "y": 1}}}).picture("pic", view="in")
    assert white[:4] == b"\x89PNG"
    (tmp_path / "white.png").write_bytes(white)
    assert bench.upload("a & b", tmp_path / "white.png") == bench.upload("other", white)
    bench.set_video(source={"pattern": "file", "name": "a & b"})
    bench.advance("40ms")
    assert bench.line("pic", 100)["in"]["y"] == pytest.approx([1] * 720, abs=0.05)
    assert bench.measure("pic", left="700")["in"]["meanY"] == pytest.approx(1, abs=0.02)
    with refused("invalid", "left: expected a whole number"):
        bench.measure("pic", left=720)


def test_traces_come_as_text_or_bytes(bench):
    bench.write(0x20, 0x06, 40)
    assert "VG" in bench.trace()
    assert "$enddefinitions" in bench.trace("vcd")
    assert bench.trace("pcapng")[:4] == b"\x0a\x0d\x0d\x0a"
    assert bench.request("get", "/findings") == {"findings": []}


@pytest.mark.sandbus(board={"trace": {"maxEntries": 100}})
def test_events_are_never_given_in_part(bench):
    bench.transfer(*[{"address": 0x20, "read": 5}] * 100)
    with refused("conflict", "raise the board's trace.maxEntries"):
        bench.events("byte")


@pytest.mark.parametrize(
    "call, code, message",
    [
        (lambda bench: bench.write(0xE0, 0), "invalid", "8-bit spelling of 0x70"),
        (lambda bench: bench.write(0x20, 256), "invalid", "from 0 to 255, got 256"),
        (lambda bench: bench.write(0x20, None), "invalid", "got null"),
        (lambda bench: bench.advance("20"), "invalid", "a time with its unit"),
        (lambda bench: bench.advance(0.5), "invalid", "a time with its unit"),
        (lambda bench: bench.set_pins("pic", ADEXT1=math.nan), "invalid", "cannot send this"),
        (lambda bench: bench.set_video(source=object()), "invalid", "has no form in JSON"),
        (lambda bench: bench.power("pic/é ?", "on"), "not-found", 'unknown device "pic/é ?"'),
        (lambda bench: bench.lift("7"), "not-found", 'no fault "7"'),
        (lambda bench: bench.request("GET", "faults"), "invalid", "such as GET /faults"),
        (lambda bench: bench.events("bite"), "invalid", "unknown event 'bite'"),
        (lambda bench: bench.field_should_be("pic", "GV", 0), "not-found", "unknown field of pic 'GV'"),
        (lambda bench: bench.field_should_be("pic", "VG", "040"), "invalid", "such as 32, 0x20 or 20h"),
        (lambda bench: bench.pin_should_be("pic", "ADEXT1", "1,5"), "invalid", "such as 1.5 or 1500 mV"),
        (lambda bench: bench.read_should_give(0x20), "invalid", "list the bytes"),
    ],
)
def test_a_mistake_is_named(bench, call, code, message):
    with refused(code, message):
        call(bench)


def test_a_board_file_is_read_as_the_command_line_reads_it(tmp_path):
    board = tmp_path / "tv.yaml"
    board.write_text("bus:\r\n  speedHz: 400 kHz\r\n", "utf-16")
    with Bench(board) as bench:
        assert bench.state()["bus"]["speedHz"] == 400_000
    for content, message in (("\nsede: 1", 'tv.yaml:2: sede: unknown key "sede"'), ("", "tv.yaml:1: there is nothing")):
        board.write_text(content)
        bench = Bench(str(board))
        for _ in range(2):
            with refused("invalid", message):
                bench.state()
    with refused("invalid", "nowhere.yaml: No such file"):
        Bench(tmp_path / "nowhere.yaml").open()


def test_only_its_maker_ends_a_bench():
    with Bench() as bench:
        url = bench.url
        with connect(url) as guest:
            guest.write(0x20, 0x06, 40)
        assert bench.field("pic", "VG") == 40
    with refused("disconnected", "has been closed"):
        bench.state()
    with refused("not-found", "no bench"):
        connect(url)


def test_a_lost_server_is_not_a_pass():
    with Server() as server:
        bench = Bench(server=server.url)
        bench.open()
    with refused("disconnected", "Is `sandbus serve` running there?"):
        bench.state()
    bench.close()
    with pytest.raises(AssertionError, match="could not be checked"):
        bench.verify()


@pytest.mark.parametrize(
    "answer, code, message",
    [
        (None, "timeout", "did not answer within 0.2 s"),
        (b"SSH-2.0\r\n", "disconnected", "cannot reach"),
        (b"HTTP/1.0 200 OK\r\n\r\n<html>", "disconnected", "no bench id; is it a Sandbus server?"),
        (b"HTTP/1.0 502 Bad\r\n\r\n<html>", "disconnected", "HTTP 502; is it a Sandbus server?"),
        (b"HTTP/1.0 200 OK\r\nContent-Type: application/json\r\n\r\n{", "disconnected", "broken JSON"),
    ],
)
def test_something_else_on_the_port_is_an_error(answer, code, message):
    with impostor(answer) as url, refused(code, message):
        connect(url, timeout=60 if answer else 0.2)


@pytest.mark.parametrize("url", ["localhost:9178", "http://127.0.0.1:99999", "http://127.0.0.1:1/v2", "unix:"])
def test_a_bad_url_is_refused(url):
    with refused("invalid", "is not a Sandbus URL; write http://HOST:PORT"):
        connect(url)


@pytest.mark.parametrize(
    "command, timeout, code, message",
    [
        ("/nowhere/sandbus", 60, "invalid", "No such file or directory; put `sandbus` on PATH"),
        ("sh -c 'echo broken >&2'", 60, "disconnected", "ended before it listened: broken"),
        ("sh -c 'sleep 600'", 0.2, "timeout", "did not start listening within 0.2 s"),
    ],
)
def test_a_server_that_does_not_start_says_why(monkeypatch, command, timeout, code, message):
    monkeypatch.setenv("SANDBUS_COMMAND", command)
    with refused(code, message):
        Server(timeout=timeout)


def test_every_argument_may_be_a_text_as_in_robot_framework(bench):
    bench.write("20h", "0x06", "40")
    bench.set_pins("pic", adext1="1100 mV")
    bench.inject("NACK-ADDRESS", device="hist", count="1")
    bench.allow("NACK-ADDRESS")
    bench.read_should_give("0x20", "05")
    bench.field_should_be("pic", "vg", "28h")
    bench.field_should_be_between("pic", "VG", "40", "0x28")
    bench.pin_should_be("pic", "ADEXT1", "1100mV")
    bench.pin_should_be("pic", "ADR", "Open")
    bench.write("32", "6", "64")
    bench.finding_should_exist("dac-range")


@pytest.mark.parametrize(
    "keyword, arguments, message",
    [
        ("field_should_be", "pic VG 20", "pic.VG is 32, not 20"),
        ("field_should_be_between", "pic VG 33 63", "pic.VG is 32, not from 33 to 63"),
        ("field_should_be_between", "pic VG 0 31", "pic.VG is 32, not from 0 to 31"),
        ("pin_should_be", "pic ADR high", "pic.ADR is open, not high"),
        ("read_should_give", "0x20 0x04", "the read gave 0x05, not 0x04"),
        ("finding_should_exist", "dac-range", "no finding dac-range; the bench has none"),
    ],
)
def test_each_assertion_can_fail(bench, keyword, arguments, message):
    with pytest.raises(AssertionError, match=message):
        getattr(bench, keyword)(*arguments.split())


@pytest.mark.parametrize("value, status", [(63, "PASS"), (64, "FAIL")])
def test_the_robot_listener_judges_the_test_and_ends_the_bench(value, status):
    bench = Bench()
    bench.write(0x20, 0x06, value)
    url, result = bench.get_url(), SimpleNamespace(status="PASS", message="")
    bench.ROBOT_LIBRARY_LISTENER.end_test(None, result)
    assert (result.status, "dac-range" in result.message) == (status, status == "FAIL")
    with refused("not-found", "no bench"):
        connect(url)
