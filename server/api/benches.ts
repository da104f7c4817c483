import { randomBytes } from 'node:crypto';
import { quote, SandbusError } from '../../protocol/errors.ts';
import { Bench } from '../engine/bench.ts';
import type { Catalogue } from '../engine/devices/catalogue.ts';
import { HostedBench } from './hosted-bench.ts';
import type { Shown } from './recording.ts';

/** The benches of one server. */
export class Benches {
  shown: Shown | undefined;
  private readonly byId = new Map<string, HostedBench>();
  private readonly catalogue: Catalogue | undefined;

  constructor(catalogue?: Catalogue) {
    this.catalogue = catalogue;
  }

  create(board: unknown, id: string = randomBytes(8).toString('hex')): HostedBench {
    const hosted = new HostedBench(new Bench(board, id, this.catalogue));
    this.byId.set(id, hosted);
    return hosted;
  }

  /** Before the server listens. Its bench stands still, whatever its clock was. */
  show(shown: Shown): void {
    this.shown = shown;
    this.byId.set(shown.bench.id, new HostedBench(shown.bench, false));
  }

  get(id: string): HostedBench {
    const hosted = this.byId.get(id);
    if (hosted) return hosted;
    throw new SandbusError('not-found', `no bench ${quote(id)}; GET /v1/benches lists them, and POST makes one`);
  }

  list(): HostedBench[] {
    return [...this.byId.values()];
  }

  delete(id: string): void {
    this.get(id).close();
    this.byId.delete(id);
  }
}
