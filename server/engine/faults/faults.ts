import type { CheckedHello } from '../../../protocol/bus.ts';
import { FieldError, type Path, quote, SandbusError } from '../../../protocol/errors.ts';
import type { CheckedFault, FaultStatus } from '../../../protocol/faults.ts';
import { LIMITS } from '../../../protocol/limits.ts';
import type { Passing, Tap } from '../bus/tap.ts';
import { seededRandom } from '../time/random.ts';
import { takeAim } from './aim.ts';
import { faultKind } from './catalogue.ts';
import { Injection } from './injection.ts';
import type { Scene } from './kind.ts';

/** A test that passed because its fault never reached the firmware would be a false pass. */
function refuseUndeliverable(fault: CheckedFault, { name, limitations }: CheckedHello): void {
  const { beyond } = faultKind(fault.kind);
  if (!beyond || !limitations.includes(beyond)) return;
  const problem = `${name || 'this bridge'} cannot deliver the fault ${fault.kind} to its firmware`;
  throw new SandbusError('conflict', `${problem}; leave the fault out, or use another bridge`);
}

/** The faults of one bench. */
export class Faults implements Tap {
  private readonly scene: Scene;
  private readonly seed: number;
  private injections: Injection[] = [];
  private watchers: Injection[] = [];
  private made = 0;

  constructor(scene: Scene, seed: number) {
    this.scene = scene;
    this.seed = seed;
  }

  /** `bridges` are those that are connected. Gives the fault's id. */
  inject(fault: CheckedFault, bridges: Iterable<CheckedHello>, path: Path = []): string {
    if (this.injections.length >= LIMITS.faults) {
      throw new SandbusError('conflict', `a bench holds at most ${LIMITS.faults} faults; lift some`);
    }
    const kind = faultKind(fault.kind);
    let aim: ReturnType<typeof takeAim>;
    try {
      aim = takeAim(fault, kind, this.scene);
    } catch (error) {
      throw error instanceof FieldError ? error.under(path) : error;
    }
    for (const hello of bridges) refuseUndeliverable(fault, hello);
    const id = String(++this.made);
    const injection = new Injection(id, fault, kind, aim, this.scene, seededRandom(this.seed, `fault ${id}`));
    this.keep([...this.injections, injection]);
    injection.schedule();
    return id;
  }

  /** Refuses a bridge that cannot deliver a fault that is still to come. */
  admit(hello: CheckedHello): void {
    for (const { fault, status } of this.injections) if (status.state !== 'done') refuseUndeliverable(fault, hello);
  }

  lift(id: string): void {
    const injection = this.injections.find((each) => each.id === id);
    if (!injection) throw new SandbusError('not-found', `no fault ${quote(id)} on this bench`);
    this.keep(this.injections.filter((each) => each !== injection));
    injection.lift();
  }

  list(): FaultStatus[] {
    return this.injections.map(({ status }) => status);
  }

  meet(passing: Passing): void {
    for (const injection of this.watchers) injection.meet(passing);
  }

  foresee(passing: Passing): number {
    return this.watchers.reduce((flip, injection) => flip ^ injection.foresee(passing), 0);
  }

  private keep(injections: Injection[]): void {
    this.injections = injections;
    this.watchers = injections.filter(({ watchesBytes }) => watchesBytes);
    this.scene.bus.tap = this.watchers.length > 0 ? this : undefined;
  }
}
