// Registers as data. One table gives the reset values, the state's field names and the decoded log.

export interface BitField {
  /** Unique within its chip. */
  readonly name: string;
  readonly lsb: number;
  readonly width: number;
  readonly meaning: string;
  /** The datasheet's name, where several registers share it. */
  readonly label?: string;
  /** What faults and findings need to know of it. */
  readonly role?: 'dac' | 'data-valid' | 'power-flag';
}

export interface Register {
  readonly name: string;
  readonly reset: number;
  /** From bit 0 up. */
  readonly fields: readonly BitField[];
  /** Bits in no field. The datasheet prints them as 0 (`zero`) or as X (`any`). */
  readonly spare: { readonly mask: number; readonly kind: 'zero' | 'any' };
}

export interface RegisterMap {
  readonly writeRegisters: readonly Register[];
  readonly readRegisters: readonly Register[];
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

export function register(name: string, reset: number, spare: 'zero' | 'any', fields: readonly BitField[]): Register {
  const used = fields.reduce((mask, field) => mask | maskOf(field), 0);
  return { name, reset, fields: fields.toSorted((a, b) => a.lsb - b.lsb), spare: { mask: ~used & 0xff, kind: spare } };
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
