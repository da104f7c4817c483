// Registers as data. One table gives the reset values, the state's field names and the decoded log.

export const ACCESSES = ['read-write', 'read-only', 'write-only', 'clear-on-read'] as const;
export type Access = (typeof ACCESSES)[number];

export const ROLES = ['dac', 'data-valid', 'power-flag'] as const;

/** Public, as part of a ChipType. */
export interface FieldSpec {
  /** Unique within its chip. */
  readonly name: string;
  readonly lsb: number;
  /** 1 by default. */
  readonly width?: number;
  /** Its register's by default. */
  readonly access?: Access;
  readonly meaning?: string;
  /** The datasheet's name, where several registers share it. */
  readonly label?: string;
  /** What faults and findings need to know of it. */
  readonly role?: (typeof ROLES)[number];
}

/** Public, as part of a ChipType. A register is one byte. */
export interface RegisterSpec {
  readonly name: string;
  readonly subaddress?: number;
  readonly reset?: number;
  /** `read-write` by default. */
  readonly access?: Access;
  /** Bits in no field must be written as 0 (`zero`), or do not matter (`any`, the default). */
  readonly spare?: 'zero' | 'any';
  /** By default, one that fills it and has its name. */
  readonly fields?: readonly FieldSpec[];
}

export interface BitField extends FieldSpec {
  readonly width: number;
}

export interface Register {
  readonly name: string;
  readonly subaddress?: number;
  readonly reset: number;
  /** From bit 0 up. */
  readonly fields: readonly BitField[];
  /** Bits in no field. The datasheet prints them as 0 (`zero`) or as X (`any`). */
  readonly spare: { readonly mask: number; readonly kind: 'zero' | 'any' };
}

export interface RegisterMap {
  readonly registers: readonly Register[];
  /** These two have only the fields that a write, or a read, carries. */
  readonly writeRegisters: readonly Register[];
  readonly readRegisters: readonly Register[];
}

export function isWritable({ access = 'read-write' }: FieldSpec): boolean {
  return access === 'read-write' || access === 'write-only';
}

export function isReadable({ access }: FieldSpec): boolean {
  return access !== 'write-only';
}

export function registerMap(specs: readonly RegisterSpec[]): RegisterMap {
  const registers = specs.map(({ name, subaddress, reset = 0, access = 'read-write', spare = 'any', fields }) => {
    const given: readonly FieldSpec[] = fields ?? [{ name, lsb: 0, width: 8 }];
    const whole = given.map((field) => ({ ...field, width: field.width ?? 1, access: field.access ?? access }));
    return register(name, reset, spare, whole, subaddress);
  });
  const carrying = (carried: (field: FieldSpec) => boolean): Register[] =>
    registers
      .map((each) => ({ ...each, fields: each.fields.filter(carried) }))
      .filter(({ fields }) => fields.length > 0);
  return { registers, writeRegisters: carrying(isWritable), readRegisters: carrying(isReadable) };
}

export function bit(name: string, position: number, meaning: string): BitField {
  return { name, lsb: position, width: 1, meaning };
}

export function bits(name: string, msb: number, lsb: number, meaning: string): BitField {
  return { name, lsb, width: msb - lsb + 1, meaning };
}

export function maskOf({ lsb, width }: BitField): number {
  return ((1 << width) - 1) << lsb;
}

export function maskOfAll(fields: readonly BitField[]): number {
  return fields.reduce((mask, field) => mask | maskOf(field), 0);
}

export function register(
  name: string,
  reset: number,
  spare: 'zero' | 'any',
  fields: readonly BitField[],
  subaddress?: number,
): Register {
  const used = maskOfAll(fields);
  const sorted = fields.toSorted((a, b) => a.lsb - b.lsb);
  return { name, reset, fields: sorted, spare: { mask: ~used & 0xff, kind: spare }, subaddress };
}

/** A register that is one 6-bit DAC. */
export function dac(name: string, reset: number, spare: 'zero' | 'any', meaning: string): Register {
  return register(name, reset, spare, [{ ...bits(name, 5, 0, meaning), role: 'dac' }]);
}

export function powerFlag(name: string, position: number): BitField {
  return { ...bit(name, position, 'power was lost since the last read'), role: 'power-flag' };
}

export function canCollide({ fields }: Register): boolean {
  return fields.some(({ role }) => role === 'data-valid');
}

export function extract(field: BitField, byte: number): number {
  return (byte & maskOf(field)) >> field.lsb;
}

/** Every field of `registers`, given the byte that each holds. */
export function unpack(registers: readonly Register[], byteAt: (index: number) => number): Record<string, number> {
  const values: Record<string, number> = {};
  for (const [index, { fields }] of registers.entries()) {
    const byte = byteAt(index);
    for (const field of fields) values[field.name] = extract(field, byte);
  }
  return values;
}

/** The read register that tells of a power cut, and its flag. */
export function powerFlagOf({ readRegisters }: RegisterMap): { register: Register; flag: BitField } | undefined {
  for (const register of readRegisters) {
    const flag = register.fields.find(({ role }) => role === 'power-flag');
    if (flag) return { register, flag };
  }
  return undefined;
}
