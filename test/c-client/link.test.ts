import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { CC } from '../support/c.ts';
import { scratch } from '../support/process.ts';
import { describeWith } from '../support/tools.ts';
import { mock } from './mock.ts';
import { words } from './proto.ts';
import { ADDRESS_NACK, hex, joined, LOST, OK, onBench, REFUSED } from './session.ts';

const [START, STOP] = [{ start: {} }, { stop: {} }];
const probe = (address) => words({ ops: [{ transfer: { messages: [{ address, write: [] }] } }] });
const unhex = (data) => Buffer.from(data, 'hex').toString();

describeWith([CC], 'the link that the C bridges share', () => {
  test('says who it is, ties its clock to the bench, and learns the speed and the addresses', async () => {
    const { c, bench } = await onBench('link', { bus: { speedHz: 50_000 }, devices: { pic: { type: 'tda9178' } } });
    const hello = { name: 'a bridge', limitations: [1, 9], recoverBus: true, timeoutNs: 5e9 };
    expect(await c(`call ${words({ hello, timeNs: 1000, wantAddresses: true })}`)).toMatchObject({
      status: OK,
      realtime: 0,
      speedHz: 50_000,
      addresses: '20',
    });
    expect(await c(`call ${words({ timeNs: 5e9, ops: [START] })}`)).toMatchObject({ timeNs: '5000020000' });
    expect(bench.owner.hello).toEqual({ ...hello, limitations: ['stop', 'master-reset'] });
  });

  test("reports the master's answer to a read afterwards, and sees SDA", async () => {
    const { c } = await onBench('link');
    const read = `call ${words({ ops: [START, { write: 0x41 }, { read: {} }] })}`;
    const stop = (previousAck) => `call ${words({ ops: [{ ...STOP, previousAck }] })}`;
    expect(await c(read)).toMatchObject({ results: [{}, { ack: 1 }, { byte: 0x05 }], sdaLow: 1 });
    expect(await c(stop(false))).toMatchObject({ status: OK, sdaLow: 0 });
    await c(read);
    expect((await c(stop(true))).error).toContain('holds SDA low');
  });

  test('calls controls, tells their refusals apart, and hears events', async () => {
    const { c } = await onBench('link');
    const power = (target) => c(`call ${words({ call: { method: 'power', json: '{"state":"off"}', target } })}`);
    await c('on_event');
    await c(`call ${words({ subscribe: { kinds: ['power'] } })}`);
    const { json, events } = await power('pic');
    expect(JSON.parse(unhex(json))).toEqual({ timeNs: 0 });
    expect(events).toEqual([{ kind: hex('power'), json: expect.stringContaining(hex('"device":"pic"')) }]);
    expect(await power('nobody')).toMatchObject({ status: REFUSED, refusal: 2 });
  });

  test('sends what is posted at once, and gives the answers in order', async () => {
    const { c, traffic } = await onBench('link');
    await c(`queue 1 ${probe(0x21)}`);
    expect(await c(`post ${probe(0x20)}`)).toEqual({ status: OK });
    await vi.waitFor(() => expect(traffic.join(' ')).toBe('start 42- stop start 40+ stop'), 60_000);
    expect(await c('receive')).toMatchObject({ id: 1, status: ADDRESS_NACK });
    expect(await c('receive')).toMatchObject({ id: 2, status: OK });
    expect(await c('receive')).toMatchObject({ status: REFUSED, error: 'no request is waiting for its answer' });
  });

  test('hands every earlier answer to its handler before a call returns, across the last id', async () => {
    const { c } = await onBench('link');
    await c('on_answer');
    await c('skip_to_id 4294967293');
    for (const address of [0x20, 0x21, 0x80]) await c(`post ${probe(address)}`);
    expect(await c(`call ${probe(0x20)}`)).toMatchObject({
      drained: [
        { id: 4294967294, status: OK },
        { id: 4294967295, status: ADDRESS_NACK },
        { id: 1, status: REFUSED },
      ],
      id: 2,
      status: OK,
    });
  });

  test.each([
    ['drain', probe(0x21), 'no chip at 0x21'],
    ['close', probe(0x80), 'addresses are 7-bit'],
    ['call 0', words({ ops: [START, { write: 0x42 }, STOP] }), 'a byte was NACKed'],
  ])('with no handler, is lost at "%s" rather than drop an earlier failure', async (command, request, cause) => {
    const { c } = await onBench('link');
    await c(`post ${request}`);
    await c(`post ${probe(0x20)}`);
    const error = expect.stringMatching(`a request that was not waited for failed: .*${cause}`);
    expect(await c(command)).toMatchObject({ status: LOST, error });
    expect(await c('call 0')).toMatchObject({ status: LOST, error });
  });

  test('bounds what is unanswered, and finishes it on closing', async () => {
    const { c, bench } = await onBench('link');
    const { status, unanswered } = await c(`queue 5000 ${probe(0x20)}`);
    expect(status).toBe(OK);
    expect(unanswered).toBeLessThanOrEqual(1024);
    expect(await c('close')).toEqual({ status: OK });
    expect(bench.clock.nowNs).toBe(5000 * 110_000);
    expect(await c('call 0')).toMatchObject({ status: LOST, error: expect.stringContaining('has been closed') });
  });

  test('does not deadlock with a server that reads only once its answers have been taken', async () => {
    const stopReadingUntilSent = (_, ws, socket) => {
      ws.pause();
      socket.once('drain', () => ws.resume());
      return { json: 'a'.repeat(500_000) };
    };
    const c = await joined('link', await mock(stopReadingUntilSent, { path: join(scratch(), 's') }));
    const big = words({ call: { json: 'a'.repeat(500_000) } });
    expect(await c(`queue 6 ${big}`)).toMatchObject({ status: OK });
    expect(await c('drain')).toEqual({ status: OK });
  });

  test('frames requests on both sides of each length at which the header grows', async () => {
    const c = await joined('link', await mock(({ call }) => ({ message: String(call.json.length) })));
    for (const from of [115, 65_520]) {
      for (let length = from; length < from + 12; length++) {
        const { message } = await c(`call ${words({ call: { json: 'a'.repeat(length) } })}`);
        expect(unhex(message)).toBe(String(length));
      }
    }
  });

  test.each(['abandon', 'close'])("leaves a parent's requests alone when its child calls %s", async (how) => {
    const { c, traffic } = await onBench('link');
    await c(`post ${words({ ops: [START] })}`);
    await c(`queue 1 ${words({ ops: [{ write: 0x40 }] })}`);
    expect(await c(`drop_in_child ${how}`)).toEqual({ status: 0 });
    expect(await c(`call ${words({ ops: [STOP] })}`)).toMatchObject({ status: OK, id: 3 });
    expect(traffic.join(' ')).toBe('start 40+ stop');
  });

  test('turns off Nagle, and keeps its socket from programs that are executed', async () => {
    expect(await (await onBench('link')).c('socket')).toEqual({ noDelay: 1, closeOnExec: 1 });
  });
});
