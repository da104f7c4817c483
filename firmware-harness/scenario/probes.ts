// The names that a scenario can give to things on a bench, such as `pic.VG`.
import { FieldError, unknownWord } from '../../protocol/errors.ts';
import { integer, parse } from '../../protocol/schema.ts';
import type { DeviceState } from '../../protocol/state.ts';
import type { Bench } from '../../server/engine/bench.ts';
import type { PinSpec } from '../../server/engine/devices/chip.ts';
import type { Device } from '../../server/engine/devices/device.ts';
import { levelOf, voltsOf } from '../../server/engine/devices/pins.ts';
import { storageOf } from '../../server/engine/devices/storage.ts';
import { pictureReader, pictureWords } from './picture-probes.ts';
import type { Scalar } from './schema.ts';

export interface Probe {
  /** Undefined where there is nothing to see, as in the settings of a chip without power. */
  read(): Scalar | undefined;
  /** The highest value of a register field. */
  readonly most?: number;
  /** A logic pin is read as a level, and any other in numbers, however each was set. */
  readonly pin?: 'logic' | 'analog';
  /** A range that takes every value is no mistake. */
  readonly skippable?: true;
}

/** Splits `cam.dac.DAC0` at the longest name of a device. */
export function splitName(bench: Bench, name: string): { device: Device; rest: string } {
  const [device] = bench.devices
    .filter((each) => name.startsWith(`${each.name}.`))
    .sort((a, b) => b.name.length - a.name.length);
  if (device) return { device, rest: name.slice(device.name.length + 1) };
  const names = bench.devices.map((each) => each.name);
  const [head = ''] = name.split('.');
  throw new FieldError(
    [],
    names.includes(head) ? `add what to look at: ${head}.NAME` : unknownWord('device', head, names),
  );
}

function pinProbe(device: Device, name: string): Probe {
  const spec = device.type.pins[name] as PinSpec;
  const pin = spec.kind === 'analog' || spec.kind === 'quantity' ? 'analog' : 'logic';
  const read = (): Scalar | undefined => {
    const value = device.state().pins[name];
    if (value === undefined || value === 'open') return value;
    return pin === 'logic' ? levelOf(spec, voltsOf(value)) : voltsOf(value);
  };
  return { read, pin };
}

function deviceProbes(device: Device): Map<string, Probe> {
  const probes = new Map<string, Probe>([['powered', { read: () => device.state().powered }]]);
  const fields = [...device.type.writeRegisters, ...device.type.readRegisters].flatMap((register) => register.fields);
  const state: DeviceState = device.state();
  for (const group of ['fields', 'pins', 'effective'] as const) {
    for (const key of Object.keys(state[group])) {
      const width = group === 'fields' ? fields.find(({ name }) => name === key)?.width : undefined;
      const probe: Probe =
        group === 'pins'
          ? pinProbe(device, key)
          : {
              read: () => device.state()[group][key],
              ...(width !== undefined && { most: 2 ** width - 1 }),
            };
      probes.set(probes.has(key) ? `${group}.${key}` : key, probe);
      if (group !== 'fields') probes.set(`${group}.${key}`, probe);
    }
  }
  return probes;
}

export function findProbe(bench: Bench, name: string): Probe {
  if (/^bus\.s(da|cl)$/i.test(name) && !bench.devices.some((device) => device.name === 'bus')) {
    const line = name.slice(-3).toLowerCase() as 'sda' | 'scl';
    return { read: () => bench.state().bus[line], most: 1 };
  }
  if (!name.includes('.'))
    throw new FieldError([], `${unknownWord('key', name, ['console', 'traffic'])}, or DEVICE.NAME`);
  const { device, rest } = splitName(bench, name);
  const [, place] = /^contents\.(.+)$/i.exec(rest) ?? [];
  if (place !== undefined) {
    const bytes = storageOf(device);
    const offset = parse(integer(0, bytes.length - 1), place);
    return { read: () => bytes[offset], most: 0xff };
  }
  const probes = deviceProbes(device);
  const names = [...probes.keys()];
  const probe = probes.get(rest) ?? probes.get(names.find((each) => each.toLowerCase() === rest.toLowerCase()) ?? '');
  if (probe) return probe;
  const read = pictureReader(bench, device, rest);
  if (read) return { read };
  const short = names.filter((each) => !each.includes('.') || !probes.has(each.slice(each.indexOf('.') + 1)));
  throw new FieldError([], unknownWord(`name on ${device.name}`, rest, [...short, ...pictureWords(device)]));
}
