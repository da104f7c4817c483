// The steps that change a bench. They go through its controls, as any client's would, and so into its trace.
import type { AnswerOf } from '../../protocol/controls.ts';
import { FieldError, unknownWord } from '../../protocol/errors.ts';
import type { FaultStatus } from '../../protocol/faults.ts';
import { parseTransfer } from '../../protocol/i2ctransfer.ts';
import type { Bench } from '../../server/engine/bench.ts';
import { callControl } from '../../server/engine/controls.ts';
import { splitName } from './probes.ts';
import type { Step } from './scenario.ts';

export type Action = Extract<Step, { name: 'pins' | 'fields' | 'video' | 'power' | 'fault' | 'lift' }>;

export class Actions {
  private readonly bench: Bench;
  private readonly standing = new Map<string, string[]>();
  private readonly lifted: FaultStatus[] = [];
  private readonly lines = new Map<string, number>();

  constructor(bench: Bench) {
    this.bench = bench;
  }

  /** Lifted ones too. `line` is that of the step that injected it, if one did. */
  get unfiredFaults(): (FaultStatus & { stepLine?: number })[] {
    return [...this.lifted, ...this.bench.faults.list()]
      .filter(({ hits }) => hits === 0)
      .map((fault) => ({ ...fault, stepLine: this.lines.get(fault.id) }));
  }

  perform(step: Action): void {
    const { bench } = this;
    if (step.name === 'video') callControl(bench, 'video', step.video);
    else if (step.name === 'pins') this.set('pins', step.pins);
    else if (step.name === 'fields') this.set('fields', step.fields);
    else if (step.name === 'lift') this.lift(step.lift);
    else if (step.name === 'power') {
      const { device, ...body } = step.power;
      callControl(bench, 'power', body, device);
    } else {
      const { id } = callControl(bench, 'injectFault', step.fault) as AnswerOf<'injectFault'>;
      const name = step.as ?? step.fault.kind;
      this.standing.set(name, [...(this.standing.get(name) ?? []), id]);
      this.lines.set(id, step.line);
    }
  }

  transfer(text: string): AnswerOf<'transfer'> {
    return callControl(this.bench, 'transfer', { messages: parseTransfer(text) }) as AnswerOf<'transfer'>;
  }

  private set(control: 'pins' | 'fields', values: Readonly<Record<string, unknown>>): void {
    if (Object.keys(values).length === 0) throw new FieldError([], 'it sets nothing; write DEVICE.NAME: value');
    for (const [name, value] of Object.entries(values)) {
      const { device, rest } = splitName(this.bench, name);
      callControl(this.bench, control, { [rest]: value }, device.name);
    }
  }

  private lift(name: string): void {
    const ids = this.standing.get(name);
    if (!ids) throw new FieldError([], unknownWord('fault', name, [...this.standing.keys()]));
    this.standing.delete(name);
    this.lifted.push(...this.bench.faults.list().filter(({ id }) => ids.includes(id)));
    for (const id of ids) callControl(this.bench, 'liftFault', undefined, id);
  }
}
