// Turns a fault's names into the things they name, and refuses a fault that could never fire.
import { FieldError, unknownWord } from '../../../protocol/errors.ts';
import type { CheckedFault } from '../../../protocol/faults.ts';
import { formatMs } from '../../../protocol/units.ts';
import { isReadable, isWritable, type Register } from '../bus/registers.ts';
import type { Direction } from '../bus/target.ts';
import { type Aim, type FaultKind, familyOf, type Scene, type Victim } from './kind.ts';

function refuse(key: string, problem: string): never {
  throw new FieldError([key], problem);
}

function findDevice(name: string, devices: readonly Victim[]): Victim {
  const names = devices.map((device) => device.name);
  return devices.find((device) => device.name === name) ?? refuse('device', unknownWord('device', name, names));
}

function findRegister(name: string, { type, parts }: Victim): { register: Register; direction?: Direction } {
  const all = type.registers;
  if (all.length === 0 && parts.length > 0)
    refuse('device', `its registers are in its parts; name one of ${parts.map((part) => part.name).join(', ')}`);
  const wanted = name.toUpperCase();
  const register = all.find((each) => each.name.toUpperCase() === wanted);
  if (register?.fields.some(isWritable))
    return { register, direction: register.fields.some(isReadable) ? undefined : 'write' };
  if (register) return { register, direction: 'read' };
  const holder = all.find(({ fields }) => fields.some((field) => field.name.toUpperCase() === wanted));
  if (holder) refuse('register', `${wanted} is a field; its register is ${holder.name}`);
  const names = all.map((each) => each.name);
  return refuse('register', unknownWord(`${type.title} register`, name, names));
}

/** Whether the fault waits for a byte, rather than for a time or a power-on. */
export function watchesBytes(fault: CheckedFault, kind: FaultKind): boolean {
  if (kind.trigger === 'byte' || kind.trigger === 'power-on') return kind.trigger === 'byte';
  const { device, direction, register, byte, nth } = fault;
  const filters = [direction, byte, nth, kind.needsDevice ? undefined : device];
  if (!kind.damagesRegister) filters.push(register, 'bit' in fault ? fault.bit : undefined);
  return filters.some((filter) => filter !== undefined);
}

function resolveAim(fault: CheckedFault, kind: FaultKind, devices: readonly Victim[]): Aim {
  const aim: Aim = { direction: fault.direction, byte: fault.byte, ...kind.fixed };
  for (const key of ['direction', 'byte'] as const) {
    if (fault[key] === undefined || fault[key] === aim[key]) continue;
    refuse(key, `for ${fault.kind} it can only be ${aim[key]}; leave it out`);
  }
  if (fault.device !== undefined) aim.device = findDevice(fault.device, devices);
  else if (kind.needsDevice || fault.register !== undefined) {
    refuse('device', `missing; give one of ${devices.map(({ name }) => name).join(', ')}`);
  }
  if (fault.register === undefined || !aim.device) return aim;

  const { device, byte } = aim;
  const { register, direction = aim.direction } = findRegister(fault.register, device);
  aim.register = register;
  if (kind.damagesRegister) return aim;
  if (aim.direction && aim.direction !== direction) {
    refuse('register', `${register.name} is never part of a ${aim.direction}`);
  }
  const directions: Direction[] = direction ? [direction] : ['read', 'write'];
  if (byte !== undefined && !directions.some((each) => device.reaches(register, each, byte))) {
    refuse('register', `${register.name} is never byte ${byte} of a ${direction ?? 'message'}; byte 0 is the address`);
  }
  return { ...aim, direction };
}

function checkTime(fault: CheckedFault, kind: FaultKind, { clock, video }: Scene): void {
  const { atNs, afterNs, field, line } = fault;
  if ([atNs, afterNs, field ?? line].filter((when) => when !== undefined).length > 1) {
    refuse(atNs === undefined ? 'afterNs' : 'atNs', 'give only one of atNs, afterNs, and field with line');
  }
  if (atNs !== undefined && atNs < clock.nowNs) {
    refuse('atNs', `${formatMs(atNs)} has passed; the bench is at ${formatMs(clock.nowNs)}`);
  }
  if (kind.trigger === 'field' && line !== undefined)
    refuse('line', 'the video changes only between fields; give field alone');
  const { timing, settings } = field === video.field.index ? video.field : video.upcoming;
  if (line !== undefined && line >= timing.linesPerField) {
    refuse('line', `a ${settings.standard} field has lines 0 to ${Math.ceil(timing.linesPerField) - 1}`);
  }
  if (field === undefined || field > video.field.index) return;
  if (field < video.field.index || kind.trigger === 'field' || video.field.lineStartNs(line ?? 0) < clock.nowNs) {
    refuse(
      'field',
      `that has begun already; the bench is in field ${video.field.index}, line ${video.field.lineAt(clock.nowNs)}`,
    );
  }
}

function checkTrigger(fault: CheckedFault, kind: FaultKind, aim: Aim, { devices }: Scene): void {
  if (
    fault.line !== undefined &&
    fault.field === undefined &&
    (kind.trigger === 'power-on' || watchesBytes(fault, kind))
  ) {
    if (kind.trigger === 'instant') refuse('line', 'with a byte to wait for, a line needs its field');
    if (fault.durationNs === undefined)
      refuse('line', 'give its field, or a durationNs for how long to match in each field');
  }
  if (kind.trigger === 'power-on') {
    const stray = (['direction', 'register', 'byte'] as const).find((key) => fault[key] !== undefined);
    if (stray) refuse(stray, `${fault.kind} matches power-ons, not bytes; leave it out`);
  } else if (watchesBytes(fault, kind)) {
    if (devices.length === 0) refuse('kind', 'the board has no chips, so no byte can match');
    if (aim.device && familyOf(aim.device).every(({ addresses }) => addresses.length === 0)) {
      refuse('device', `${aim.device.name} is not on the bus, so no byte can match`);
    }
    const bit = 'bit' in fault && !kind.damagesRegister && fault.kind !== 'flip-bit' ? fault.bit : undefined;
    if (aim.byte === 0 && typeof bit === 'number') refuse('bit', 'an address is known only at its ACK; leave it out');
  } else if ((fault.count ?? 1) > 1 && (fault.line === undefined || fault.field !== undefined)) {
    refuse('count', 'one instant comes only once; name the bytes to hit, or a line without a field');
  }
}

export function takeAim(fault: CheckedFault, kind: FaultKind, scene: Scene): Aim {
  const aim = resolveAim(fault, kind, scene.devices);
  kind.check?.(fault, aim, scene);
  checkTime(fault, kind, scene);
  checkTrigger(fault, kind, aim, scene);
  return aim;
}
