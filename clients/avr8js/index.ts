// The package's `sandbus/avr8js`. Whatever is exported here is kept in every later release.
import type { Board } from '../../protocol/board.ts';
import { SandbusError } from '../../protocol/errors.ts';
import type { Request, Response } from '../../protocol/messages.ts';
import { HostedBench } from '../../server/api/hosted-bench.ts';
import { Bench as Engine } from '../../server/engine/bench.ts';
import { type Bench, BenchClient } from '../ts/bench.ts';
import { LocalTransport } from '../ts/local.ts';
import type { Avr } from './avr.ts';
import { TwiBridge } from './twi.ts';

export type { Avr };

/** Every call finds the bench at the CPU's present. */
class AvrTransport extends LocalTransport {
  private readonly bridge: TwiBridge;

  constructor(engine: Engine, bridge: TwiBridge) {
    super(new HostedBench(engine));
    this.bridge = bridge;
  }

  override requestNow(request: Request): Response {
    this.bridge.catchUp();
    return super.requestNow(request);
  }

  override async close(): Promise<void> {
    this.bridge.detach();
    return super.close();
  }
}

/** Makes a fresh bench in this process, on the TWI of an avr8js CPU. Its time passes as you run the CPU. */
export async function createAvrBench(board: Board, avr: Avr): Promise<Bench> {
  if (avr === undefined) throw new SandbusError('invalid', 'give a board, and then { cpu, twi, clockHz }');
  const engine = new Engine(board);
  const transport = new AvrTransport(engine, new TwiBridge(engine, avr));
  return new BenchClient(transport, transport, engine.id);
}
