// Events as lines of text, with the datasheets' names.
import type { BenchEvent, ByteNote } from '../../../protocol/events.ts';
import type { Finding } from '../../../protocol/findings.ts';
import { formatAddress, formatMs, hex } from '../../../protocol/units.ts';
import { extract, type RegisterMap } from '../bus/registers.ts';

export type TypeOf = (device: string) => RegisterMap & { readonly pins?: Readonly<Record<string, { kind: string }>> };

const NOTES: Readonly<Record<ByteNote, string>> = {
  subaddress: '',
  'past-end': ' (past the end)',
  collision: ' (collision)',
  'no-result': ' (no result yet)',
};

function describeData({ role, byte, device, register, note }: BenchEvent<'byte'>, typeOf: TypeOf): string {
  if (note === 'subaddress') return `subaddress ${hex(byte)}`;
  const type = device === undefined ? undefined : typeOf(device);
  const registers = role === 'read' ? type?.readRegisters : type?.writeRegisters;
  const fields = registers?.find(({ name }) => name === register)?.fields;
  const values = fields
    ?.map((field) => `${field.label ?? field.name}=${field.width === 8 ? hex(byte) : extract(field, byte)}`)
    .join(' ');
  const plain = register === undefined ? hex(byte) : `[${register}]=${hex(byte)}`;
  return `${values ?? plain}${note ? NOTES[note] : ''}`;
}

function describeByte(event: BenchEvent<'byte'>, typeOf: TypeOf): string {
  const { role, byte, ack, device = 'bus' } = event;
  const nack = ack === false ? '  NACK' : '';
  if (role === 'address')
    return `${device}  address  ${formatAddress(byte >> 1)} ${byte & 1 ? 'read' : 'write'}${nack}`;
  if (role === 'stray') return `bus  byte  ${hex(byte)} with no START${nack}`;
  const undriven = role === 'read' && event.device === undefined ? ' (nobody drives SDA)' : '';
  return `${device}  ${role}  ${describeData(event, typeOf)}${undriven}${nack}`;
}

function describe(event: BenchEvent, typeOf: TypeOf): string {
  switch (event.kind) {
    case 'start':
      return event.repeated ? 'bus  repeated START' : 'bus  START';
    case 'byte':
      return describeByte(event, typeOf);
    case 'ack':
      return `bus  the master ${event.ack ? 'ACKed' : 'NACKed'} that byte`;
    case 'clock':
      return `bus  clock  SDA=${event.sda}`;
    case 'stop':
      return 'bus  STOP';
    case 'error':
      return `bus  ${event.error}  ${event.message}`;
    case 'recovery':
      return 'bus  recovery  the bridge clocks SDA free';
    case 'vanish':
      return 'bus  the master disconnected';
    case 'line':
      return `bus  ${event.line.toUpperCase()} ${event.low ? 'held low' : 'let go'}`;
    case 'fault':
      return `${event.device ?? 'bench'}  fault  ${event.fault} (id ${event.id})`;
    case 'power':
      return `${event.device}  power  ${event.powered ? 'on' : 'off'}`;
    case 'pin': {
      const volts = typeof event.value === 'number' && typeOf(event.device).pins?.[event.pin]?.kind !== 'quantity';
      return `${event.device}  pin  ${event.pin}=${event.value}${volts ? ' V' : ''}`;
    }
    case 'video': {
      const { source, ...rest } = event.video;
      const settings = Object.entries({ source: source.pattern, ...rest }).map(([key, value]) => `${key}=${value}`);
      return `video  ${settings.join(' ')}`;
    }
    case 'field':
      return `video  field ${event.index}`;
    case 'conversion':
      return `${event.device}  converts  ${event.register} until ${formatMs(event.endNs)}`;
  }
}

/** A byte is dated by its first clock, which is when a collision is decided. */
export function decodeEvent(event: BenchEvent, typeOf: TypeOf): string {
  return `${formatMs(event.kind === 'byte' ? event.startNs : event.timeNs)}  ${describe(event, typeOf)}`;
}

export function describeFinding({ rule, severity, timeNs, message, transfer, count }: Finding): string {
  const where = [`at ${formatMs(timeNs)}`, transfer && `in ${transfer}`, count > 1 && `${count} times`].filter(Boolean);
  return `${severity} ${rule}: ${message} [${where.join(', ')}]`;
}
