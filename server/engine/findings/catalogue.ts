import type { BusRule, ChipRule } from './rule.ts';
import { addressConflict } from './rules/address-conflict.ts';
import { addressSpelling } from './rules/address-spelling.ts';
import { busTooFast } from './rules/bus-too-fast.ts';
import { dataAfterNack } from './rules/data-after-nack.ts';
import { lastByteAcked } from './rules/last-byte-acked.ts';
import { missingStart } from './rules/missing-start.ts';
import { missingStop } from './rules/missing-stop.ts';
import { readPastEnd, writePastEnd } from './rules/past-end.ts';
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

/** For a chip whose writes start with a subaddress, and whose reads start at the top. */
export const REGISTER_RULES: readonly ChipRule[] = [
  subaddressBeforeRead,
  readPastEnd,
  writePastEnd,
  reservedBit,
  dacRange,
  settingsNotRestored,
];
