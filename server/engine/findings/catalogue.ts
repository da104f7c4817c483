import type { BusRule, ChipRule, Rule } from './rule.ts';
import { readOnlyWritten, writeOnlyRead } from './rules/access.ts';
import { addressConflict } from './rules/address-conflict.ts';
import { addressSpelling } from './rules/address-spelling.ts';
import { busTooFast } from './rules/bus-too-fast.ts';
import { dataAfterNack } from './rules/data-after-nack.ts';
import { lastByteAcked } from './rules/last-byte-acked.ts';
import { missingStart } from './rules/missing-start.ts';
import { missingStop } from './rules/missing-stop.ts';
import { readNoRegister, readPastEnd, writeNoRegister, writePastEnd } from './rules/past-end.ts';
import { settingsNotRestored } from './rules/settings-not-restored.ts';
import { dacRange, reservedBit } from './rules/spare-bits.ts';
import { subaddressBeforeRead } from './rules/subaddress-before-read.ts';

export const BUS_RULES: readonly BusRule[] = [
  addressSpelling,
  addressConflict,
  busTooFast,
  lastByteAcked,
  dataAfterNack,
  missingStart,
  missingStop,
];

export const pinRange: Rule = { name: 'pin-range', severity: 'error' };

/** No board can turn this one off. */
export const chipFailed: Rule = { name: 'chip-failed', severity: 'error' };

export const BENCH_RULES: readonly Rule[] = [...BUS_RULES, pinRange, chipFailed];

/** For every chip. They follow from its register table, and from the notes that it puts on bytes. */
export const REGISTER_RULES: readonly ChipRule[] = [
  readNoRegister,
  writeNoRegister,
  readOnlyWritten,
  writeOnlyRead,
  reservedBit,
  dacRange,
  settingsNotRestored,
];

/** For a chip whose writes start with a subaddress, and whose reads start at the top. */
export const STATUS_READ_RULES: readonly ChipRule[] = [
  subaddressBeforeRead,
  readPastEnd,
  writePastEnd,
  // Reads and writes each have their own registers, so these two mistakes cannot be made. With no `watch`, they cost nothing.
  ...[readOnlyWritten, writeOnlyRead].map(({ name, severity }) => ({ name, severity })),
];
