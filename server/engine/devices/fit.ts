// Turns one entry of a board's `devices` into its device, and a module's into its parts as well.
import type { DeviceSettings, PinValue } from '../../../protocol/board.ts';
import { FieldError, type Path, unknownWord } from '../../../protocol/errors.ts';
import { parse } from '../../../protocol/schema.ts';
import { hex } from '../../../protocol/units.ts';
import type { Catalogue } from './catalogue.ts';
import type { PinReader, Values } from './chip.ts';
import { Device, type Surroundings } from './device.ts';
import { VOLTS } from './expectations.ts';
import { attempt } from './guard.ts';
import { type Model, modelOf } from './model.ts';
import { writeStorage } from './storage.ts';

type Entry = Partial<DeviceSettings> & { type: string; parts?: Record<string, Partial<DeviceSettings>> };

interface Keys {
  address?: number;
  pins: Record<string, PinValue>;
  readings: Values;
  contents?: string | number[];
  parts?: unknown;
}

function placeOf({ places, title }: Model, address: number, path: Path): number {
  const place = places.findIndex(([first]) => first === address);
  if (place >= 0) return place;
  const firsts = places.map(([first]) => first as number);
  const mend = firsts.includes(address >> 1)
    ? `that is the 8-bit spelling of ${hex(address >> 1)}`
    : `it can be at ${firsts.map(hex).join(', ')}`;
  throw new FieldError([...path, 'address'], `a ${title} cannot be at ${hex(address)}; ${mend}`);
}

function fitOne(
  name: string,
  { type, ...entry }: Entry,
  catalogue: Catalogue,
  around: Surroundings,
  path: Path,
): Device {
  const listed = catalogue.model(type, [...path, 'type']);
  const stored = ['image', 'contents'].find((key) => key in entry);
  if (stored && !listed.declared.storageBytes) {
    throw new FieldError([...path, stored], `a ${listed.title} has no storage, so it takes no image and no contents`);
  }
  if (stored === 'image') {
    const mend = 'give `contents`, or read the board with loadBoard or the command line';
    throw new FieldError([...path, 'image'], `a bench reads no files; ${mend}`);
  }
  const keys = parse(catalogue.schema(listed), entry, path) as unknown as Keys;
  const { address, pins, readings, contents, parts, ...settings } = keys;
  let model = listed;
  try {
    if (listed.declared.described) model = modelOf(listed.declared.described.typeOf(keys));
  } catch (error) {
    throw error instanceof FieldError ? error.under(path) : error;
  }
  const place = address === undefined ? 0 : placeOf(model, address, path);
  const device = new Device(name, model, { place, readings, settings }, around);
  const straps = address === undefined ? [] : (model.declared.straps ?? []);
  const strapped = Object.fromEntries(
    straps.filter((_, bit) => (place >> bit) & 1).map((pin) => [pin, 'high' as const]),
  );
  device.checkStandard(around.video.field.settings.standard, (reading) => [...path, 'readings', reading]);
  device.setPins(strapped);
  device.setPins(pins, [...path, 'pins']);
  if (address !== undefined && device.addresses[0] !== address) {
    const problem = `the pins strap it to ${hex(device.addresses[0] as number)}; give only the address, or only the pins`;
    throw new FieldError([...path, 'address'], problem);
  }
  if (contents) writeStorage(device, 0, contents, [...path, 'contents']);
  return device;
}

function wire(module: Device): void {
  const family = [module, ...module.parts];
  const locate = (name: string): [Device, string] => {
    const [pin = '', part] = name.split('.', 2).reverse();
    const device = part === undefined ? module : module.parts.find((each) => each.name === `${module.name}.${part}`);
    if (device) return [device, pin];
    throw new Error(unknownWord('part', part, Object.keys(module.type.declared.parts ?? {})));
  };
  const located = new Map<string, [Device, string]>();
  const reading =
    <Method extends keyof PinReader>(method: Method) =>
    (name: string) => {
      const [device, pin] = located.get(name) ?? (located.set(name, locate(name)).get(name) as [Device, string]);
      return device.pins[method](pin) as ReturnType<PinReader[Method]>;
    };
  const reader: PinReader = { pin: reading('pin'), isHigh: reading('isHigh'), isOpen: reading('isOpen') };
  for (const [name, volts] of Object.entries(module.type.declared.wires ?? {})) {
    const hook = `the wire to ${name}`;
    try {
      const [device, pin] = locate(name);
      device.pins.connect(pin, () => attempt(module, hook, VOLTS, () => volts(reader)));
      for (const other of family)
        if (other !== device && !other.followers.includes(device)) other.followers.push(device);
    } catch (cause) {
      module.fail(hook, cause);
    }
  }
}

/** The device first, then its parts. */
export function fit(name: string, entry: Entry, catalogue: Catalogue, around: Surroundings): Device[] {
  const path = ['devices', name];
  const device = fitOne(name, entry, catalogue, around, path);
  for (const [part, usual] of Object.entries(device.type.declared.parts ?? {}) as [string, Entry][]) {
    const chosen = entry.parts?.[part] ?? {};
    const straps = catalogue.model(usual.type).declared.straps ?? [];
    const restrapped = straps.some((pin) => chosen.pins?.[pin] !== undefined);
    const merged = {
      ...usual,
      ...(restrapped && { address: undefined }),
      ...chosen,
      pins: { ...usual.pins, ...chosen.pins },
      readings: { ...usual.readings, ...chosen.readings },
    };
    device.parts.push(fitOne(`${name}.${part}`, merged, catalogue, around, [...path, 'parts', part]));
  }
  wire(device);
  return [device, ...device.parts];
}
