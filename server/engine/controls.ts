// What each control does. HTTP, WebSocket and in-process callers all arrive here.
import type { CheckedOp } from '../../protocol/bus.ts';
import { type AnswerOf, type BodyOf, CONTROLS, type Control, type ControlName } from '../../protocol/controls.ts';
import { SandbusError, unknownWord } from '../../protocol/errors.ts';
import { parse } from '../../protocol/schema.ts';
import type { Input } from '../../protocol/trace.ts';
import type { Bench } from './bench.ts';
import { Master } from './bus/master.ts';
import { type Outcome, Run } from './bus/run.ts';
import { readStorage, writeStorage } from './devices/storage.ts';
import { Look } from './looking.ts';
import { NEVER, type Pausable } from './time/pacer.ts';
import { renderTrace } from './tracing.ts';

/** A control that drives the bus or the clock, as a master that is there for this one request. */
interface Drive<Name extends ControlName> {
  ops(body: BodyOf<Name>): { ops: readonly CheckedOp[]; timeNs?: number };
  answer(outcome: Outcome, timeNs: number): AnswerOf<Name>;
}

type Driving = 'bus' | 'transfer' | 'advance';

const DRIVES: { [Name in Driving]: Drive<Name> } = {
  bus: { ops: (body) => body, answer: (outcome, timeNs) => ({ ...outcome, timeNs }) },
  transfer: {
    ops: ({ messages }) => ({ ops: [{ op: 'transfer', messages }] }),
    answer: ({ results, ...rest }, timeNs) => ({ reads: [], ...results[0], ...rest, timeNs }),
  },
  advance: { ops: ({ ns }) => ({ ops: [{ op: 'advance', ns }] }), answer: (_outcome, timeNs) => ({ timeNs }) },
};

type Handler<Name extends ControlName> = (bench: Bench, body: BodyOf<Name>, target: string) => AnswerOf<Name>;

const HANDLERS: { [Name in Exclude<ControlName, Driving>]: Handler<Name> } = {
  state: (bench) => bench.state(),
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

function beginDrive(bench: Bench, drive: Drive<Driving>, input: Input & { kind: 'call' }): Pausable<object> {
  const { ops, timeNs } = drive.ops(input.body as BodyOf<Driving>);
  const master = new Master(bench);
  bench.admit(master, ops, timeNs);
  bench.recorder.accepted(input);
  const run = new Run(master, ops, timeNs);
  return {
    proceed(pauseNs) {
      const outcome = run.proceed(pauseNs);
      if (!outcome) return undefined;
      master.release();
      return bench.soundly(() => drive.answer(outcome, bench.clock.nowNs));
    },
  };
}

function done(answer: object): Pausable<object> {
  return { proceed: () => answer };
}

/** Checks the body whole before anything changes. A control that takes no bench time is done by the time it returns. */
export function beginControl(bench: Bench, name: string, body: unknown, target = ''): Pausable<object> {
  if (!Object.hasOwn(CONTROLS, name)) {
    throw new SandbusError('not-found', unknownWord('method', name, Object.keys(CONTROLS)));
  }
  const control: Control = CONTROLS[name as ControlName];
  if (control.body && body === undefined) throw new SandbusError('invalid', `${name} needs a body: a JSON object`);
  const checked = control.body && parse(control.body, body);
  const { nowNs: timeNs, ringing } = bench.clock;
  const input = { kind: 'call', timeNs, method: name, target, body: checked, timed: ringing > 0 || undefined } as const;
  if (name in DRIVES) return beginDrive(bench, DRIVES[name as Driving] as Drive<Driving>, input);
  const handler = HANDLERS[name as keyof typeof HANDLERS] as (bench: Bench, body: unknown, target: string) => object;
  const handle = (): object => handler(bench, checked, target);
  // The trace stays readable, since it shows what led to a failure.
  if (name === 'trace') return done(handle());
  return done(bench.soundly(control.method === 'GET' ? handle : () => bench.recorder.input(input, handle)));
}

export function callControl(bench: Bench, name: string, body: unknown, target = ''): unknown {
  return beginControl(bench, name, body, target).proceed(NEVER);
}
