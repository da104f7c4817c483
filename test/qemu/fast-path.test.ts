import { expect, test, vi } from 'vitest';
import { connect } from '../../clients/ts/index.ts';
import { streamed } from '../fast-paths/support.ts';
import { describeWith } from '../support/tools.ts';
import { ASPEED, MPS2, newRig, QEMU_TOOLS, qemuCommand, refused, STELLARIS, sleep, useMachines } from './rig.ts';

const WRITES = 's40 w06 w28 p sd0 w00 w01 p';
/** With a read, a write that turns into one, an absent chip, a chip that may NACK, and a write past the end. */
const MIXED = `${WRITES} s41 r n p s40 w00 s41 n p s42 p ${sleep(25)} s48 w00 w10 p s40 w0a w01 w02 w03 p ${WRITES}`;

/** How many bytes the bench ACKed while the bridge held a promise. */
function countPromised(tv) {
  const count = { bytes: 0 };
  const { promise } = tv.server.benches.get(tv.bench.id);
  tv.bench.events.on(['byte'], ({ role }) => {
    if (role === 'write' && promise.holder) count.bytes++;
  });
  return count;
}

async function bothWays(board, script, machine = MPS2) {
  const once = async (fast) => {
    const tv = await newRig(board);
    const [trace, promised] = [streamed(tv), countPromised(tv)];
    const outcome = await tv.run(script, { machine, env: { SANDBUS_QEMU_FAST: fast } });
    await vi.waitFor(() => expect(tv.bench.bridges.size).toBe(0), 10_000);
    return { seen: { outcome, trace: trace() }, promised: promised.bytes };
  };
  const [fast, slow] = await Promise.all([once('1'), once('0')]);
  expect(fast.seen).toEqual(slow.seen);
  expect([fast.seen.outcome.status, slow.promised]).toEqual([0, 0]);
  return { printed: fast.seen.outcome.printed, promised: fast.promised };
}

/** Firmware that writes VG for as long as the test lasts, once the bridge has its promise. */
async function busyRig() {
  const tv = await newRig();
  const promised = countPromised(tv);
  const qemu = await tv.launch(qemuCommand('s40 w06 w28 p l'));
  await vi.waitFor(() => expect(promised.bytes).toBeGreaterThan(100), 30_000);
  return { tv, qemu };
}

describeWith(QEMU_TOOLS, "QEMU's fast path", () => {
  useMachines(MPS2, STELLARIS, ASPEED);

  test.each([MPS2, STELLARIS, ASPEED])('leaves the same trace as the slow one on %s', async (machine) => {
    expect((await bothWays({}, MIXED, machine)).promised).toBeGreaterThan(10);
  });

  test.each([
    { kind: 'nack-data', device: 'pic', nth: 2 },
    { kind: 'nack-address', device: 'hist', afterNs: 5_000_000 },
    { kind: 'flip-bit', device: 'pic', byte: 0, bit: 6, nth: 2 },
    { kind: 'brown-out', device: 'pic', atNs: 20_000_000, durationNs: 50_000_000 },
  ])('leaves the same trace, with its NACKs, when $kind is armed', async (fault) => {
    const { printed } = await bothWays({ faults: [fault] }, `${WRITES} ${WRITES} ${sleep(25)} ${WRITES}`);
    expect(printed).toContain('-');
  });

  test('waits for a chip that may NACK, while it does not for another', async () => {
    const devices = { pic: { type: 'tda9178', readings: { writePastEnd: 'nack' } }, hist: { type: 'tda9170' } };
    const { printed, promised } = await bothWays({ devices }, 'sd0 w00 w01 p s40 w0a w01 w02 p');
    expect(printed).toBe('+ + + + + + -');
    expect(promised).toBeGreaterThan(0);
  });

  test.each([
    ['an HTTP call', (tv) => tv.server.http('POST', `/benches/${tv.bench.id}/devices/pic/power`, { state: 'off' })],
    ['a WebSocket client', async (tv) => (await connect(tv.url)).power('pic', 'off')],
  ])('gives way to %s, whose power cut the firmware then sees', async (_, cutPower) => {
    const { tv, qemu } = await busyRig();
    await cutPower(tv);
    await vi.waitFor(() => expect(tv.events.some(({ ack }) => ack === false)).toBe(true), 30_000);
    qemu.child.kill();
    const { status, stdout } = await qemu.done;
    expect(status).toBe(0);
    // The signal may come between an ACK and the word for it.
    const acks = tv.events.filter(({ ack }) => ack).length;
    expect([acks, acks - 1]).toContain(stdout.match(/\+/g).length);
  });

  test('ends the run, rather than go on from an ACK that never was', async () => {
    const { tv, qemu } = await busyRig();
    tv.bench.device('pic').power('off');
    expect(await qemu.done).toMatchObject({ status: 2, stderr: expect.stringMatching(/not waited for.*NACKed/) });
  });

  test('is switched by 0 or 1 alone', async () => {
    const outcome = await (await newRig()).run('p', { env: { SANDBUS_QEMU_FAST: 'no' } });
    expect(outcome).toMatchObject(refused(/SANDBUS_QEMU_FAST is "no"; give 0 or 1/));
  });
});
