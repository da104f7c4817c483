// What the firmware has touched: the fields that it wrote, and the conditions that it met.
import type { Bench } from '../../server/engine/bench.ts';
import { type BitField, extract } from '../../server/engine/bus/registers.ts';
import type { Feeds } from './checks.ts';

/** By chip; each name says whether it was seen. */
export type Coverage = Record<string, { written: Record<string, boolean>; met: Record<string, boolean> }>;

function conditionOf({ name, role }: BitField): { name: string; value: number } | undefined {
  if (role === 'data-valid') return { name: 'DV = 0', value: 0 };
  return role === 'power-flag' || name === 'CF' || name === 'FM' ? { name, value: 1 } : undefined;
}

/** Fills in as the firmware runs. */
export function watchCoverage(bench: Bench, feeds: Feeds): Coverage {
  const coverage: Coverage = {};
  const unseen = (names: string[]): Record<string, boolean> => Object.fromEntries(names.map((name) => [name, false]));
  const wasCut = new Set<string>();
  bench.events.on(['power'], ({ device, powered }) => powered || wasCut.add(device));
  let address = -1;
  feeds.onByte(({ role, byte }) => {
    if (role === 'address') address = byte >> 1;
  });

  for (const device of bench.devices) {
    const { writeRegisters, readRegisters } = device.type;
    if (writeRegisters.length + readRegisters.length === 0) continue;
    const conditions = readRegisters.flatMap(({ fields }) => fields.flatMap((field) => conditionOf(field)?.name ?? []));
    const written = unseen(writeRegisters.flatMap(({ fields }) => fields.map(({ name }) => name)));
    const met = unseen([...conditions, 'NACK']);
    coverage[`${device.name} (${device.type.title})`] = { written, met };
    feeds.onByte(({ role, byte, ack, register, note, device: speaker }) => {
      if (ack === false && (role === 'address' || role === 'write') && device.addresses.includes(address))
        met.NACK = true;
      if (speaker !== device.name) return;
      const registers = role === 'read' ? readRegisters : writeRegisters;
      for (const field of registers.find(({ name }) => name === register)?.fields ?? []) {
        if (role === 'write' && ack) written[field.name] = true;
        const condition = role === 'read' ? conditionOf(field) : undefined;
        // Every firmware meets the power flag and DV = 0 at boot. What counts is a cut, and a collision.
        const atBoot =
          note === 'no-result' ? field.role === 'data-valid' : field.role === 'power-flag' && !wasCut.has(device.name);
        if (condition && extract(field, byte) === condition.value && !atBoot && device.chip) met[condition.name] = true;
      }
    });
  }
  return coverage;
}

export function mergeCoverage(all: readonly Coverage[]): Coverage {
  const merged: Coverage = {};
  for (const [chip, parts] of all.flatMap((coverage) => Object.entries(coverage))) {
    merged[chip] ??= { written: {}, met: {} };
    for (const part of ['written', 'met'] as const) {
      for (const [name, seen] of Object.entries(parts[part])) merged[chip][part][name] ||= seen;
    }
  }
  return merged;
}
