// Shared set-up: a bench on a real server, a record of its traffic, and the firmware as a process.
import { expect } from 'vitest';
import { MS } from '../../protocol/units.ts';
import { settingsOf } from '../support/example.ts';
import { run } from '../support/process.ts';
import { startServer } from '../support/server.ts';

/** ADEXT1 at 0.54 V converts to 17, for which the firmware's gamma is 44. */
export const DIM_ROOM = { ADEXT1: 0.54 };

export const STANDARDS = ['pal', 'secam', 'ntsc', 'pal-100', 'ntsc-120', 'pal-progressive', 'ntsc-progressive'];

/** `pic` and `hist` add to those devices. The rest is the board's. */
function boardWith({ pic = {}, hist = {}, ...rest } = {}) {
  return { ...rest, devices: { pic: { type: 'tda9178', ...pic }, hist: { type: 'tda9170', ...hist } } };
}

export async function newRig(options = {}, server = undefined) {
  const { bench, url } = (server ?? (await startServer())).newBench(options.devices ? options : boardWith(options));
  const traffic = [];
  bench.events.on(['start', 'byte', 'clock', 'stop', 'error'], (event) => traffic.push(event));
  const at = (ms, action) => bench.clock.at(Math.round(ms * MS), action);
  const bytes = (role, device, register) =>
    traffic.filter((each) => each.role === role && each.device === device && each.register === register);
  /** Calls `action` at the next event of that kind that `matches`. */
  const once = (kind, action, matches = (_event) => true) => {
    const stopListening = bench.events.on([kind], (event) => {
      if (!matches(event)) return;
      stopListening();
      action(event);
    });
  };
  let shade = 0.9;
  return {
    bench,
    url,
    traffic,
    at,
    reads: (register, device = 'pic') => bytes('read', device, register),
    writes: (register, device = 'pic') => bytes('write', device, register),
    /** An object that gets both chips' fields at that time. */
    lookAt(ms) {
      const seen = {};
      at(ms, () => Object.assign(seen, settingsOf(bench)));
      return seen;
    },
    once,
    /** Calls `action` between two of the firmware's polls, soon after that time. */
    whenIdle(ms, action) {
      const endOfPoll = ({ role, device }) => role === 'read' && device === 'hist';
      at(ms, () => once('byte', ({ timeNs }) => bench.clock.at(timeNs + 5 * MS, action), endOfPoll));
    },
    sceneCutAt(ms) {
      at(ms, () => {
        shade = 1 - shade;
        bench.changeVideo({ source: { pattern: 'flat', y: shade } });
      });
    },
    /** Gives the console's lines. */
    async run(path, ms) {
      const { status, stdout, stderr } = await run(path, [String(ms)], { env: { SANDBUS_URL: url } });
      expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
      return stdout.split('\n').slice(0, -1);
    },
  };
}

/** The numbers on the console's lines that start with `word`. */
export function reported(lines, word) {
  return lines.filter((line) => line.startsWith(`${word} `)).map((line) => Number(line.split(' ')[1]));
}
