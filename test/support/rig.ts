import { Bench } from '../../server/engine/bench.ts';
import { Connection } from '../../server/engine/connection.ts';
import { callControl } from '../../server/engine/controls.ts';

export const US = 1000;
export const MS = 1_000_000;

export const START = { op: 'start' };
export const STOP = { op: 'stop' };
export const write = (byte) => ({ op: 'write', byte });
export const read = (ack = undefined) => ({ op: 'read', ack });
export const clock = (sda = 1) => ({ op: 'clock', sda });
export const wait = (ns) => ({ op: 'advance', ns });
export const bitsOf = (byte) => [7, 6, 5, 4, 3, 2, 1, 0].map((shift) => (byte >> shift) & 1);

/** A synchronous bench for tests of the engine, driven through the same door as a client. */
export function rig(board = {}) {
  const bench = new Bench(board);
  const connection = new Connection(bench, () => {});
  const request = (body) => {
    const response = connection.handle(body);
    if (response.refusal) throw new Error(response.message);
    return response;
  };
  const transfer = (...messages) => {
    const { results, message } = request({ ops: [{ op: 'transfer', messages }] });
    if (results[0].error) throw new Error(`${results[0].error}: ${message}`);
    return results[0].reads;
  };
  const call = (method, body = undefined, target = undefined) => callControl(bench, method, body, target);
  return {
    bench,
    connection,
    request,
    transfer,
    call,
    ops: (...ops) => request({ ops }).results,
    write: (address, ...bytes) => void transfer({ address, write: bytes }),
    read: (address, count) => transfer({ address, read: count })[0],
    now: () => bench.clock.nowNs,
    advance: (ns) => void call('advance', { ns }),
    until: (timeNs) => void call('advance', { ns: timeNs - bench.clock.nowNs }),
    power: (device, state, durationNs = undefined) => void call('power', { state, durationNs }, device),
    pins: (device, pins) => void call('pins', pins, device),
    video: (change) => call('video', change),
    state: () => call('state'),
    device: (name) => call('state').devices[name],
    fields: (name) => call('state').devices[name].fields,
    /** A list that fills with the events of these kinds. */
    watch(...kinds) {
      const seen = [];
      bench.events.on(kinds, (event) => seen.push(event));
      return seen;
    },
  };
}

/** A board with one TDA9178, `pic`. */
export function picRig({ pins = {}, readings = {}, ...board } = {}) {
  return rig({ ...board, devices: { pic: { type: 'tda9178', pins, readings } } });
}

/** Takes one of arbitraries.ts's steps. Each op goes alone, so that one that fails does not end the rest. */
export function play(tv, step, { runOp = (op) => tv.ops(op)[0], advance = tv.advance } = {}) {
  if (step.ops) return step.ops.map(runOp);
  if (step.video) return tv.video(step.video);
  if (step.pins) return tv.pins('pic', step.pins);
  if (step.power) return tv.power(step.device, step.power, step.durationNs);
  if (step.fault) return tv.call('injectFault', step.fault);
  return advance(step.ns);
}
