// What each control does. HTTP, WebSocket and in-process callers all arrive here.
import type { CheckedOp } from '../../protocol/bus.ts';
import { type AnswerOf, type BodyOf, CONTROLS, type Control, type ControlName } from '../../protocol/controls.ts';
import { SandbusError, unknownWord } from '../../protocol/errors.ts';
import { parse } from '../../protocol/schema.ts';
import type { Bench } from './bench.ts';
import { Master } from './bus/master.ts';
import { readStorage, writeStorage } from './devices/storage.ts';
import { Look } from './looking.ts';
import { renderTrace } from './tracing.ts';

/** Runs `ops` as a master that is there for this one request. */
function runOnce(bench: Bench, ops: readonly CheckedOp[], stampNs?: number): AnswerOf<'bus'> {
  const master = new Master(bench);
  bench.admit(master, ops, stampNs);
  const outcome = master.run(ops, stampNs);
  master.release();
  return { ...outcome, timeNs: bench.clock.nowNs };
}

const HANDLERS: { [Name in ControlName]: (bench: Bench, body: BodyOf<Name>, target: string) => AnswerOf<Name> } = {
  state: (bench) => bench.state(),
  bus: (bench, { ops, timeNs }) => runOnce(bench, ops, timeNs),
  transfer(bench, { messages }) {
    const { results, ...rest } = runOnce(bench, [{ op: 'transfer', messages }]);
    return { reads: [], ...results[0], ...rest };
  },
  advance: (bench, { ns }) => ({ timeNs: runOnce(bench, [{ op: 'advance', ns }]).timeNs }),
  power(bench, { state, durationNs }, device) {
    bench.device(device).power(state, durationNs);
    return { timeNs: bench.clock.nowNs };
  },
  pins(bench, pins, device) {
    bench.device(device).setPins(pins);
    return { timeNs: bench.clock.nowNs };
  },
  fields(bench, fields, device) {
    bench.device(device).setFields(fields);
    return { timeNs: bench.clock.nowNs };
  },
  contents: (bench, _body, device) => ({ contents: readStorage(bench.device(device)) }),
  setContents(bench, { contents, offset }, device) {
    writeStorage(bench.device(device), offset, contents, ['contents']);
    return { timeNs: bench.clock.nowNs };
  },
  video(bench, change) {
    bench.changeVideo(change);
    return { timeNs: bench.clock.nowNs, effectiveNs: bench.video.upcoming.startNs };
  },
  upload: (bench, { name, y4m }) => bench.video.files.add(name, y4m, ['y4m']),
  line: (bench, { n, output }, device) => new Look(bench, device, output).line(n),
  measurements: (bench, query, device) => new Look(bench, device, query.output).measure(query),
  injectFault: (bench, fault) => ({ id: bench.inject(fault) }),
  faults: (bench) => ({ faults: bench.faults.list() }),
  liftFault(bench, _body, id) {
    bench.faults.lift(id);
    return {};
  },
  findings: (bench) => ({ findings: bench.findings.list() }),
  trace: (bench, { format }) => ({ format, data: renderTrace(bench, format), dropped: bench.recorder.dropped }),
};

/** Checks the body whole before anything changes. */
export function callControl(bench: Bench, name: string, body: unknown, target = ''): unknown {
  if (!Object.hasOwn(CONTROLS, name)) {
    throw new SandbusError('not-found', unknownWord('method', name, Object.keys(CONTROLS)));
  }
  const control: Control = CONTROLS[name as ControlName];
  if (control.body && body === undefined) throw new SandbusError('invalid', `${name} needs a body: a JSON object`);
  const handler = HANDLERS[name as ControlName] as (bench: Bench, body: unknown, target: string) => unknown;
  const checked = control.body && parse(control.body, body);
  // The trace stays readable, since it shows what led to a failure.
  if (name === 'trace') return handler(bench, checked, target);
  if (control.method === 'GET') return bench.soundly(() => handler(bench, checked, target));
  const { nowNs: timeNs, ringing } = bench.clock;
  const input = { kind: 'call', timeNs, method: name, target, body: checked, timed: ringing > 0 || undefined } as const;
  return bench.soundly(() => bench.recorder.input(input, () => handler(bench, checked, target)));
}
