import { expect } from 'vitest';
import { Replay } from '../../server/engine/replay.ts';
import { watched } from '../findings/support.ts';
import { START, STOP, write } from '../support/rig.ts';

/** A board with one chip, and shorthands for it. */
export function alone(type, keys = {}, board = {}, name = 'chip') {
  const tv = watched({ ...board, devices: { [name]: { type, ...keys } } });
  const acks = (address, read = 0) => tv.ops(START, write((address << 1) | read), STOP)[1].ack;
  return {
    ...tv,
    acks,
    scan: () => Array.from({ length: 128 }, (_, address) => address).filter((address) => acks(address)),
    set: (pins) => tv.pins(name, pins),
    pin: (pin) => tv.device(name).pins[pin],
    contents: () => [...Buffer.from(tv.call('contents', undefined, name).contents, 'hex')],
    text: () => tv.call('trace', { format: 'text' }).data,
  };
}

export const DAC = 0x24;
export const PORT = 0x38;
export const ADC = 0x48;

/** The TL1051 module, looking at flat white unless the board says otherwise. */
export function camera(keys = {}, board = {}) {
  const tv = alone('tl1051', keys, { video: { source: { pattern: 'flat', y: 1 } }, ...board }, 'cam');
  return {
    ...tv,
    port: (byte) => tv.write(PORT, byte),
    dac: (index, code) => tv.write(DAC, 0xf0 | index, code),
    adc: (channel) => tv.transfer({ address: ADC, write: [channel] }, { address: ADC, read: 2 })[0][1],
    effective: () => tv.device('cam').effective,
  };
}

export function expectWithin(value, min, max) {
  expect(value).toBeGreaterThanOrEqual(min);
  expect(value).toBeLessThanOrEqual(max);
}

/** Gives the replayed bench. */
export function expectReplays(tv) {
  const [header, ...lines] = tv.call('trace', { format: 'jsonl' }).data.trim().split('\n');
  const replay = new Replay(header);
  for (const line of lines) expect(replay.feed(line)).toBeUndefined();
  expect(replay.finish()).toBeUndefined();
  expect(replay.bench.state()).toEqual(tv.state());
  return replay.bench;
}
