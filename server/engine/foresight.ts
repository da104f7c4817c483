import type { Bench } from './bench.ts';

/** The addresses where every write will be ACKed in full, for as long as only bus traffic and time act on the bench. */
export function sureToAck({ board, devices, faults, failure }: Bench): number[] {
  // In real time a byte is dated by its arrival, so it cannot be held back.
  if (board.clock === 'realtime' || failure || faults.list().some(({ state }) => state !== 'done')) return [];
  // A strap that is wired to another chip could move the address.
  const wired = new Set(devices.flatMap(({ followers }) => followers));
  const sure = devices.filter((device) => device.chip?.acksAllWrites && !wired.has(device));
  return [...new Set(sure.flatMap(({ addresses }) => addresses))].sort((a, b) => a - b);
}
