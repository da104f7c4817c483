import fc from 'fast-check';
import { expect, test } from 'vitest';
import { createBench } from '../firmware-harness/index.ts';
import { EVENT_KINDS } from '../protocol/events.ts';
import * as any from './support/arbitraries.ts';
import { bitsOf, clock, play, rig } from './support/rig.ts';
import { startServer } from './support/server.ts';

const seed = 9178;
const steps = fc.array(fc.oneof({ weight: 4, arbitrary: any.step }, any.gentleFaultStep), {
  minLength: 3,
  maxLength: 12,
});

test('a byte equals nine clocks', () => {
  let chipBytes = 0;
  const property = fc.property(any.board, steps, (board, script) => {
    const [bytewise, bitwise] = [rig(board), rig(board)];
    const asClocks = (op) => {
      if (op.op !== 'write' && op.op !== 'read') return bitwise.ops(op)[0];
      const sent = op.op === 'write' ? [...bitsOf(op.byte), 1] : [...bitsOf(0xff), op.ack ? 0 : 1];
      const wire = bitwise.ops(...sent.map(clock)).map(({ sda }) => sda);
      return op.op === 'write' ? { ack: wire[8] === 0 } : { byte: Number.parseInt(wire.slice(0, 8).join(''), 2) };
    };
    const bytes = bytewise.watch('byte');
    for (const step of script) {
      expect(play(bitwise, step, { runOp: asClocks })).toEqual(play(bytewise, step));
      expect(bitwise.state()).toEqual(bytewise.state());
    }
    chipBytes += bytes.filter(({ register }) => register).length;
  });
  fc.assert(property, { seed, numRuns: 300 });
  expect(chipBytes).toBeGreaterThan(1000);
});

test('one long advance equals many short ones', () => {
  const cuts = fc.array(fc.double({ min: 0, max: 1, noNaN: true }), { minLength: 1, maxLength: 40 });
  const property = fc.property(any.board, steps, cuts, (board, script, shares) => {
    const [whole, pieces] = [rig(board), rig(board)];
    const events = [whole, pieces].map((tv) => tv.watch(...EVENT_KINDS));
    const advance = (ns) => {
      const fromNs = pieces.now();
      for (const share of [...shares.toSorted((a, b) => a - b), 1]) pieces.until(fromNs + Math.floor(share * ns));
    };
    for (const step of [...script, { ns: 1_400_000_000 }]) {
      expect(play(pieces, step, { advance })).toEqual(play(whole, step));
      expect(pieces.state()).toEqual(whole.state());
    }
    expect(events[1]).toEqual(events[0]);
  });
  fc.assert(property, { seed, numRuns: 150 });
});

test('HTTP, WebSocket and in-process calls give the same results', async () => {
  const server = await startServer();
  const overHttp = async (board) => {
    const { id } = (await server.http('POST', '/benches', board)).body;
    const send = async (method, path, body = undefined) => {
      const answer = await server.http(method, `/benches/${id}${path}`, body);
      if (answer.status >= 400) throw new Error(answer.body.message);
      return answer.body;
    };
    return {
      bus: (ops) => send('POST', '/bus', { ops }),
      advance: async (ns) => (await send('POST', '/advance', { ns })).timeNs,
      setVideo: async (change) => (await send('PATCH', '/video', change)).effectiveNs,
      setPins: async (device, pins) => void (await send('PATCH', `/devices/${device}/pins`, pins)),
      power: async (device, state, rest) => void (await send('POST', `/devices/${device}/power`, { state, ...rest })),
      state: () => send('GET', ''),
      close: () => send('DELETE', ''),
    };
  };
  const call = (bench, { ops, video, pins, power, device, durationNs, ns }) => {
    if (ops) return bench.bus(ops);
    if (video) return bench.setVideo(video);
    if (pins) return bench.setPins('pic', pins);
    return power ? bench.power(device, power, { durationNs }) : bench.advance(ns);
  };
  const mistakes = fc.constantFrom(
    { ops: [{ op: 'write', byte: 0.5 }] },
    { ns: -1 },
    { pins: { CF: 1 } },
    { video: { snr: 1 } },
  );
  const script = fc.array(fc.oneof({ weight: 8, arbitrary: any.step }, mistakes), { minLength: 3, maxLength: 10 });

  const property = fc.asyncProperty(any.board, script, async (board, each) => {
    const benches = await Promise.all([
      createBench(board),
      createBench(board, { server: server.url }),
      overHttp(board),
    ]);
    const [local, socket, http] = await Promise.all(
      benches.map(async (bench) => {
        const log = [];
        for (const step of each) log.push(await call(bench, step).catch(({ message }) => ({ refused: message })));
        log.push({ ...(await bench.state()), id: undefined });
        await bench.close();
        return log;
      }),
    );
    expect(socket).toEqual(local);
    expect(http).toEqual(local);
  });
  await fc.assert(property, { seed, numRuns: 100 });
});
