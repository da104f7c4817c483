import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { BusError, connect, createBench } from '../firmware-harness/index.ts';
import { scratch } from './support/process.ts';
import { startServer } from './support/server.ts';

const PLACES = {
  'in process': async () => ({}),
  'over TCP with a token': async () => ({ server: (await startServer({ token: 't' })).url, token: 't' }),
  'over a Unix socket': async () => ({ server: (await startServer({ socket: join(scratch(), 'bus.sock') })).url }),
};

describe.each(Object.keys(PLACES))('a bench %s', (place) => {
  async function open(board = {}) {
    const bench = await createBench(board, await PLACES[place]());
    onTestFinished(() => bench.close());
    return bench;
  }

  test('writes, reads, and follows its pins, video and power', async () => {
    const bench = await open();
    await bench.write(0x20, Uint8Array.of(0x06, 40));
    await bench.setPins('pic', { ADEXT1: 2 });
    expect(await bench.setVideo({ snrDb: 20 })).toBe(20_000_000);
    expect(await bench.advance('610ms')).toBe(610_290_000);
    expect(await bench.read(0x20, 3)).toEqual([0x05, 0x7f, 0x7f]);
    expect((await bench.state()).devices.pic.fields.VG).toBe(40);
    await bench.power('pic', 'cycle', { durationNs: '1s' });
    expect((await bench.state()).devices.pic.powered).toBe(false);
  });

  test('throws a BusError for a NACK, and a SandbusError for a mistake', async () => {
    const bench = await open();
    const nack = await bench.read(0x40, 1).catch((error) => error);
    expect([nack instanceof BusError, nack.kind]).toEqual([true, 'address-nack']);
    await expect(bench.write(0x20, [6, 1.5])).rejects.toMatchObject({
      code: 'invalid',
      message: expect.stringContaining('got 1.5'),
    });
    await expect(bench.advance(Number.NaN)).rejects.toThrow('NaN');
    await expect(bench.power('tuner', 'off')).rejects.toMatchObject({ code: 'not-found' });
    await expect(open({ sead: 1 })).rejects.toThrow('did you mean "seed"?');
  });

  test('runs calls in order without waiting for each', async () => {
    const bench = await open();
    const calls = [
      bench.read(0x20, 1),
      bench.read(0x20, 1),
      bench.power('pic', 'cycle'),
      bench.read(0x20, 1),
      bench.close(),
    ];
    expect(await Promise.all(calls)).toEqual([[5], [4], undefined, [5], undefined]);
    await expect(bench.state()).rejects.toMatchObject({ code: 'disconnected', message: 'this bench has been closed' });
  });

  test("tells each subscriber its own kinds, before the call's answer", async () => {
    const bench = await open();
    const [bytes, fields] = [[], []];
    const stop = await bench.subscribe(['byte'], ({ byte }) => bytes.push(byte));
    await bench.subscribe(['field'], ({ index }) => fields.push(index));
    await bench.read(0x68, 1);
    expect(bytes).toEqual([0xd1, 0x01]);
    await stop();
    await bench.read(0x68, 1);
    await bench.advance('40ms');
    expect([bytes.length, fields]).toEqual([2, [1, 2]]);
  });

  test("passes on a listener's exception, and keeps working", async () => {
    const bench = await open();
    await bench.subscribe(['power'], () => {
      throw new Error('from the listener');
    });
    await expect(bench.power('pic', 'off')).rejects.toThrow('from the listener');
    expect(await bench.read(0x68, 1)).toEqual([1]);
  });

  test("a listener's exception fails the call that caused it, though another listener makes a call of its own", async () => {
    const bench = await open();
    let own = null;
    await bench.subscribe(['power'], () => {
      throw new Error('from the listener');
    });
    await bench.subscribe(['power'], () => {
      own = bench.write(0x20, [6, 40]).catch((error) => error.kind);
    });
    await expect(bench.power('pic', 'off')).rejects.toThrow('from the listener');
    expect(await own).toBe('address-nack');
  });

  test('traffic does not settle before an earlier call', async () => {
    const bench = await open();
    const settled = [];
    const calls = [bench.hello({}), bench.read(0x20, 1), bench.bus([]), bench.write(0x20, [])];
    await Promise.all(calls.map((call, index) => call.then(() => settled.push(index))));
    expect(settled).toEqual([0, 1, 2, 3]);
  });

  test('sends events in real time with nobody asking', async () => {
    const bench = await open({ clock: 'realtime' });
    const event = await new Promise((resolve) => bench.subscribe(['field'], resolve));
    expect(event.timeNs).toBe(event.index * 20_000_000);
  });
});

test('closing a joined bench leaves it running, and closing a made one ends it', async () => {
  const server = await startServer();
  const made = await createBench({}, { server: server.url });
  const joined = await connect(`${made.url.replace('http', 'ws')}/ws`);
  await joined.write(0x20, [0x07, 9]);
  await joined.close();
  expect((await made.state()).devices.pic.fields.PK).toBe(9);
  await made.close();
  await expect(connect(made.url)).rejects.toMatchObject({ code: 'not-found' });
});

test('a server that has gone is named in the error', async () => {
  const server = await startServer();
  const bench = await createBench({}, { server: server.url });
  await server.close();
  await expect(bench.state()).rejects.toMatchObject({
    code: 'disconnected',
    message: expect.stringContaining(server.url),
  });
  await expect(connect(server.url)).rejects.toThrow('Is `sandbus serve` running there?');
});

test.each(['localhost:9178', 'http://localhost:9178/benches/x', 'unix:', 'http://[/'])(
  '%s is refused as a URL',
  async (url) => {
    await expect(connect(url)).rejects.toThrow('is not a Sandbus URL');
  },
);
