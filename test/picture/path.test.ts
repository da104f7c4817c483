import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { Signal } from '../../server/engine/picture/signal.ts';
import * as any from '../support/arbitraries.ts';
import { play } from '../support/rig.ts';
import { chipOn, flat, near, program, viewer } from './support.ts';

const PIC = { type: 'tda9178' };
const HIST = { type: 'tda9170' };

describe("the signal's path", () => {
  test.each([
    [{ pic: PIC, hist: HIST }, 'pic', 'hist', (0.25 ** 0.5 - 0.1) / 0.9],
    [{ hist: HIST, pic: PIC }, 'hist', 'pic', (0.15 / 0.9) ** 0.5],
  ])("it passes through %j in the board's order", (devices, first, last, level) => {
    const tv = viewer({ video: { source: flat(0.25) }, devices });
    program(tv, 'tda9178', { VG: 63 });
    program(tv, 'tda9170', { BON: 1 });
    tv.advance('1s');
    expect(tv.line(last).in).toEqual(tv.line(first).out);
    expect(tv.line(last).out.y[0]).toBeCloseTo(level, 4);
  });

  test('a chip without power gives black, and wakes up with nothing measured', () => {
    const tv = viewer({ video: { source: flat(0.3, { u: 0.1 }) } });
    tv.advance('110ms');
    tv.power('pic', 'off');
    expect(tv.measure('pic')).toMatchObject({ in: { meanY: 0.3 }, out: { maxY: 0, chroma: 0 }, outputs: ['SOUT'] });
    expect(tv.measure('hist').out.maxY).toBe(0);
    tv.power('pic', 'on');
    expect(tv.measure('pic')).toMatchObject({ out: { meanY: 0.3 }, adaptation: { histogram: [0, 0, 0, 0, 0] } });
  });

  test("volts carry from one chip's range to the next", () => {
    const tv = viewer({ video: { source: flat(0.5), levelV: '315 mV' } });
    program(tv, 'tda9178', { AMS: 0 });
    expect(['pic', 'hist'].map((device) => tv.line(device).out.y[0])).toEqual(near([0.5, 0.1575], 5));
  });

  test('a write shows at once, in the present field', () => {
    const tv = chipOn('tda9178', flat(0.25));
    tv.write(0x20, 0x06, 63);
    expect(tv.line('chip').out.y[0]).toBeCloseTo(0.5, 5);
  });
});

describe('CF', () => {
  const flagged = (tv, change) => {
    tv.read(0x20, 1);
    change();
    tv.advance('100ms');
    return tv.fields(tv.bench.devices.at(-1).name).CF;
  };

  test.each([
    ['the outer quarters, which are half the picture', [0.9, 0.1, 0.1, 0.9], 1],
    ['the outer sixths, a third of it', [0.9, 0.1, 0.1, 0.1, 0.1, 0.9], 0],
    ['the middle fifth', [0.1, 0.1, 0.9, 0.1, 0.1], 1],
  ])('it follows the windowed histogram, when the change is in %s', (_, levels, CF) => {
    const tv = chipOn('tda9178', flat(0.1));
    expect(flagged(tv, () => tv.video({ source: { pattern: 'stripes', levels } }))).toBe(CF);
    expect(Number(tv.measure('chip', { bottom: 0 }).adaptation.histogram[4] > 0.25)).toBe(CF);
  });

  test("it follows the chip's own input, and not the source", () => {
    const tv = viewer({ video: { source: flat(0.25) }, devices: { hist: HIST, pic: PIC } });
    expect(flagged(tv, () => program(tv, 'tda9170', { VG: 63 }))).toBe(1);
  });

  test("the chip's own settings are no change of scene", () => {
    const tv = chipOn('tda9178', flat(0.25));
    expect(flagged(tv, () => program(tv, 'tda9178', { AMS: 0, WLB: 1, VG: 63, NL: 63 }))).toBe(0);
  });
});

describe('pixels are drawn only on request', () => {
  const linesDrawn = (work) => {
    const draw = vi.spyOn(Signal.prototype, 'draw');
    work();
    const count = draw.mock.calls.length;
    draw.mockRestore();
    return count;
  };
  const busy = (source) => {
    const tv = viewer({ video: { source, snrDb: 30 } });
    program(tv, 'tda9178', { NL: 63, BON: 1, PK: 63, DEM: 1 });
    program(tv, 'tda9170', { NL: 63, BON: 1 });
    return tv;
  };

  test('a still picture is not drawn as time passes, and is measured once', () => {
    const tv = busy({ pattern: 'landscape' });
    expect(linesDrawn(() => tv.advance('21s'))).toBe(0);
    expect(linesDrawn(() => tv.line('pic'))).toBe(36 + 1);
    tv.advance('1s');
    expect(linesDrawn(() => tv.line('pic'))).toBe(1);
  });

  test('moving bars cost one line a field, for CF', () => {
    const tv = busy({ pattern: 'bars', moveX: 3 });
    tv.advance('1s');
    expect(linesDrawn(() => tv.advance('1s'))).toBe(50);
  });
});

test('looking changes nothing: pictures are the same after one long advance as after many short, watched ones', () => {
  const moving = fc.constantFrom(
    { pattern: 'bars', moveX: 37, setup: 0.1 },
    { pattern: 'multiburst', amplitude: 0.3, letterbox: true },
  );
  const settings = fc.tuple(fc.constantFrom(0x20, 0x68), fc.uint8Array({ minLength: 6, maxLength: 11 }));
  const step = fc.oneof(
    any.step,
    moving.map((source) => ({ video: { source } })),
    fc.record({ settings }),
    fc.record({ ns: fc.nat(200_000_000) }),
  );
  const orders = fc.constantFrom({ pic: PIC, hist: HIST }, { hist: { ...HIST, TAUBL: 9 }, pic: PIC });
  const look = (tv) => ['pic', 'hist'].map((device) => tv.measure(device, { top: 100, bottom: 100 }));
  const curves = new Set();
  const property = fc.property(orders, fc.array(step, { minLength: 4, maxLength: 8 }), (devices, script) => {
    const [unseen, watched] = [viewer({ devices }), viewer({ devices })];
    const advance = (ns) => {
      const endNs = watched.now() + ns;
      while (watched.now() < endNs) {
        watched.until(Math.min(endNs, watched.now() + 47_000_000));
        look(watched);
      }
    };
    const take = (tv, each, options) => {
      if (!each.settings) return play(tv, each, options);
      return tv.call('transfer', { messages: [{ address: each.settings[0], write: [0, ...each.settings[1]] }] });
    };
    for (const tv of [unseen, watched]) for (const { type } of [PIC, HIST]) program(tv, type, { NL: 50, BON: 1 });
    for (const each of [...script, { ns: 70_000_000 }]) {
      take(unseen, each);
      take(watched, each, { advance });
      look(watched);
    }
    const seen = look(unseen);
    expect(look(watched)).toEqual(seen);
    expect(watched.state()).toEqual(unseen.state());
    curves.add(String(seen[1].transfer));
  });
  fc.assert(property, { seed: 9178, numRuns: 40 });
  expect(curves.size).toBeGreaterThan(15);
});
