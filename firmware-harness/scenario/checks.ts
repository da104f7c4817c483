// Turns a scenario's expectations into things that can be asked of a running bench.
import type { z } from 'zod';
import { FieldError, messageOf, unknownWord } from '../../protocol/errors.ts';
import type { BenchEvent } from '../../protocol/events.ts';
import { parse } from '../../protocol/schema.ts';
import type { DeviceState } from '../../protocol/state.ts';
import { hex } from '../../protocol/units.ts';
import type { Bench } from '../../server/engine/bench.ts';
import { findProbe, type Probe } from './probes.ts';
import { type Count, consoleSchema, type Expectations, trafficSchema, wantedSchema } from './schema.ts';
import { type Criterion, countText, criterionOf } from './wanted.ts';

export interface Check {
  /** The expectation's key. */
  readonly key: string;
  readonly subject: string;
  readonly expected: string;
  /** The chip that it is about, if it is about one. */
  readonly device?: string;
  /** It depends on that chip's `state()` alone, unlike one on its picture or its contents. */
  readonly ofState?: boolean;
  actual(): string;
  holds(): boolean;
  /** For one that counts console lines or bytes. */
  readonly tally?: Tally;
}

export interface Tally extends Count {
  seen: number;
  /** Since the run began. */
  total: number;
}

/** What the firmware says and does. The scenario's own transfers are left out. */
export interface Feeds {
  onLine(listener: (line: string) => void): void;
  onByte(listener: (event: BenchEvent<'byte'>) => void): void;
}

function counting(key: string, subject: string, count: Count, device?: string): Check & { add(): void } {
  const tally = { ...count, seen: 0, total: 0 };
  const add = (): void => {
    tally.seen++;
    tally.total++;
  };
  const holds = (): boolean => tally.seen >= tally.min && tally.seen <= (tally.max ?? tally.seen);
  return { key, subject, device, expected: countText(count), actual: () => `${tally.seen}`, holds, tally, add };
}

function consoleCheck({ contains, matches, count }: z.output<typeof consoleSchema>[number], feeds: Feeds): Check {
  let pattern: RegExp | undefined;
  try {
    pattern = matches === undefined ? undefined : new RegExp(matches);
  } catch (error) {
    throw new FieldError(['matches'], messageOf(error));
  }
  const check = counting(
    'console',
    `console lines ${pattern ? `matching ${pattern}` : `with ${JSON.stringify(contains)}`}`,
    count,
  );
  feeds.onLine((line) => {
    if (pattern ? pattern.test(line) : line.includes(contains ?? '')) check.add();
  });
  return check;
}

function findRegister(
  bench: Bench,
  { device, direction, register, address }: z.output<typeof trafficSchema>[number],
): string | undefined {
  const names = bench.devices.map(({ name }) => name);
  if (device !== undefined && !names.includes(device))
    throw new FieldError(['device'], unknownWord('device', device, names));
  if (device !== undefined && bench.device(device).addresses.length === 0) {
    const parts = names.filter((name) => name.startsWith(`${device}.`));
    throw new FieldError(
      ['device'],
      `${device} is not on the bus itself${parts.length > 0 ? `; name one of ${parts.join(', ')}` : ''}`,
    );
  }
  if (register === undefined) return undefined;
  if (device === undefined) throw new FieldError(['device'], 'missing; a register belongs to a device');
  if (address !== undefined)
    throw new FieldError(['register'], 'an address byte has no register; give one or the other');
  const { readRegisters, writeRegisters } = bench.device(device).type;
  const known = [...(direction === 'read' ? [] : writeRegisters), ...(direction === 'write' ? [] : readRegisters)].map(
    ({ name }) => name,
  );
  const found = known.find((name) => name.toUpperCase() === register.toUpperCase());
  if (!found) throw new FieldError(['register'], unknownWord(`${direction ?? device} register`, register, known));
  return found;
}

function trafficCheck(filter: z.output<typeof trafficSchema>[number], bench: Bench, feeds: Feeds): Check {
  const { device, direction, address, value, ack, count } = filter;
  const register = findRegister(bench, filter);
  if (address !== undefined && device !== undefined) {
    throw new FieldError(['device'], 'a NACKed address has no device; give the address alone');
  }
  const holder = bench.devices.find(({ addresses }) => addresses.includes(address ?? -1));
  const criterion = value && criterionOf(value, { read: () => 0, most: 0xff });
  const words = [
    ack === undefined ? '' : ack ? 'ACKed' : 'NACKed',
    device,
    register,
    address === undefined ? '' : `address ${hex(address)}`,
    direction ? `${direction}s` : 'bytes',
    criterion && `of ${criterion.text}`,
  ];
  const check = counting('traffic', words.filter(Boolean).join(' '), count, device ?? holder?.name);
  feeds.onByte((event) => {
    const isAddress = event.role === 'address';
    const sent = isAddress ? (event.byte & 1 ? 'read' : 'write') : event.role;
    const matches =
      (address === undefined ? !isAddress : isAddress && event.byte >> 1 === address) &&
      (device === undefined || event.device === device) &&
      (direction === undefined || sent === direction) &&
      (register === undefined || event.register === register) &&
      (ack === undefined || event.ack === ack) &&
      (criterion?.fits(event.byte) ?? true);
    if (matches) check.add();
  });
  return check;
}

function isInState({ fields, pins, effective }: DeviceState, name: string): boolean {
  return [fields, pins, effective].some((group) => Object.hasOwn(group, name));
}

function stateCheck(key: string, value: unknown, bench: Bench): Check {
  const device = bench.devices.findLast(({ name }) => key.startsWith(`${name}.`));
  const wanted = parse(wantedSchema, value);
  let found: (Probe & Criterion) | undefined;
  const find = (): typeof found => {
    try {
      const probe = found ?? findProbe(bench, key);
      found ??= { ...probe, ...criterionOf(wanted, probe) };
    } catch (error) {
      // A chip that a fault has had off from the start shows no settings yet. The name was checked at loading.
      if (!device || device.chip) throw error;
    }
    return found;
  };
  find();
  return {
    key,
    subject: key,
    device: device?.name,
    ofState: device && isInState(device.state(), key.slice(device.name.length + 1)),
    get expected(): string {
      return find()?.text ?? JSON.stringify(value);
    },
    actual: () => `${find()?.read() ?? 'nothing, since the chip has no power'}`,
    holds: () => find()?.fits(found?.read()) ?? false,
  };
}

function checksOfKey(key: string, value: unknown, bench: Bench, feeds: Feeds): Check[] {
  if (key === 'console') return parse(consoleSchema, value).map((each) => consoleCheck(each, feeds));
  if (key === 'traffic') return parse(trafficSchema, value).map((each) => trafficCheck(each, bench, feeds));
  return [stateCheck(key, value, bench)];
}

export function compileChecks(expectations: Expectations, bench: Bench, feeds: Feeds): Check[] {
  if (Object.keys(expectations).length === 0)
    throw new FieldError([], 'it expects nothing; name a field, as in pic.VG: 40');
  return Object.entries(expectations).flatMap(([key, value]) => {
    try {
      return checksOfKey(key, value, bench, feeds);
    } catch (error) {
      throw error instanceof FieldError ? error.under([key]) : error;
    }
  });
}
