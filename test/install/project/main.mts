// A user's program, checked by tsc and then run. Each expected error shows that a type has not decayed to `any`.
import { type Bench, type Board, connect, createBench, SandbusError, serve } from 'sandbus';
import { createAvrBench } from 'sandbus/avr8js';

const board: Board = { devices: { pic: { type: 'tda9178', pins: { ADEXT1: 1.0 } } } };
const server = await serve({ board: { ...board, clock: 'virtual' } });
const benches: Bench[] = [await createBench(board), await connect(server.url)];
for (const bench of benches) {
  await bench.advance('5ms');
  const bytes: number[] = await bench.read(0x20, 3);
  console.log(bytes.join(' '));
  await bench.close();
}
await server.close();

// @ts-expect-error: there is no such clock
await createBench({ clock: 'sundial' }).catch((error) => console.log(error instanceof SandbusError));
// @ts-expect-error: the CPU is missing
await createAvrBench(board).catch((error) => console.log(error.message));
