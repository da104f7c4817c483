import type { CheckedHello, CheckedOp, Result } from '../../../protocol/bus.ts';
import { LIMITS } from '../../../protocol/limits.ts';
import { NEVER, type Pausable } from '../time/pacer.ts';
import type { Master } from './master.ts';
import { Transfer } from './transfer.ts';

export interface Outcome {
  results: Result[];
  /** The cause of the last result's error. */
  message?: string;
}

/** One request's stamp, hello and operations, on their way. */
export class Run implements Pausable<Outcome> {
  private readonly master: Master;
  private readonly ops: readonly CheckedOp[];
  private readonly stampNs: number | undefined;
  private readonly hello: CheckedHello | undefined;
  private readonly outcome: Outcome = { results: [] };
  private begun = false;
  /** Of the present operation. */
  private transfer: Transfer | undefined;
  private advanceEndNs: number | undefined;

  constructor(master: Master, ops: readonly CheckedOp[], stampNs?: number, hello?: CheckedHello) {
    this.master = master;
    this.ops = ops;
    this.stampNs = stampNs;
    this.hello = hello;
  }

  proceed(pauseNs = NEVER): Outcome | undefined {
    return this.master.wiring.pacer.pace(this, pauseNs) ? this.outcome : undefined;
  }

  work(): void {
    const { master, ops, outcome } = this;
    const { bus, pacer } = master.wiring;
    if (!this.begun) {
      pacer.advanceTo(master.timeFor(this.stampNs));
      bus.lines.waitBudgetNs = LIMITS.advancePerRequestNs;
      master.open(this.stampNs, this.hello);
      this.begun = true;
    }
    const { results } = outcome;
    while (results.length < ops.length) {
      pacer.step();
      const result = this.perform(ops[results.length] as CheckedOp);
      this.transfer = undefined;
      this.advanceEndNs = undefined;
      results.push(result);
      if (result.error) {
        outcome.message = master.cause;
        return;
      }
    }
  }

  private perform(op: CheckedOp): Result {
    const { master } = this;
    if (op.previousAck !== undefined) master.reportAck(op.previousAck);
    if (op.op === 'advance') {
      this.advanceEndNs ??= master.wiring.clock.nowNs + op.ns;
      master.wiring.pacer.advanceTo(this.advanceEndNs);
      return {};
    }
    const refused = master.take();
    if (refused) return refused;
    const { bus, findings } = master.wiring;
    let result: Result;
    if (op.op === 'transfer') {
      if (!this.transfer) findings.judgeFraming(!bus.idle);
      this.transfer ??= new Transfer(master, op.messages);
      result = this.transfer.run();
    } else {
      findings.judgeFraming(true);
      result = master.operate(op);
    }
    master.wiring.operating = false;
    return result;
  }
}
