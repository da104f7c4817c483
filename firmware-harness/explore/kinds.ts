// The kinds of disturbance, simplest first, and the cases that each makes of a clean run.
import { unknownWord } from '../../protocol/errors.ts';
import type { Fault } from '../../protocol/faults.ts';
import { findWord } from '../../protocol/spelling.ts';
import { formatMs, MS, SECOND } from '../../protocol/units.ts';
import type { Standard } from '../../protocol/video.ts';
import { lineNs, linesToNs, TIMINGS } from '../../server/engine/video/standards.ts';
import { atBytes, beforeMessages, type Case, inFields } from './cases.ts';
import type { Byte, Message, Survey } from './survey.ts';

export interface Kind {
  readonly name: string;
  readonly family: string;
  cases(survey: Survey): Case[];
}

/** No firmware can notice the first of these. The second changes what correct firmware should do. */
const OPT_IN_FAMILIES = ['silent', 'video'];
const OUTAGE_NS = 30 * MS;
const OVERLAP_NS = 5 * MS;
const VIDEO_FAULT_NS = 100 * MS;
/** After any flags, so that a read which is cut there looks valid. */
const MID_BYTE_BIT = 3;

/** The other field rate at the same line rate, which no chassis can change. */
const OTHER_STANDARD: Readonly<Record<Standard, Standard>> = {
  pal: 'ntsc',
  secam: 'ntsc',
  ntsc: 'pal',
  'pal-100': 'ntsc-120',
  'ntsc-120': 'pal-100',
  'pal-progressive': 'ntsc-progressive',
  'ntsc-progressive': 'pal-progressive',
};

function answered({ device }: Message): boolean {
  return device !== undefined;
}

/** Long enough for the master to give up. */
export function sclHoldNs({ bridges }: Survey): number {
  return Math.max(0, ...bridges.map(({ timeoutNs }) => timeoutNs || SECOND)) + OVERLAP_NS;
}

function powerCuts(survey: Survey, fault: Fault, ofFlagged: boolean): Case[] {
  const cases = [
    ...beforeMessages(survey, (message) => answered(message) && [{ ...fault, device: message.device }]),
    ...atBytes(survey, (message, { index, banged, startNs }) => {
      // A fault at an address strikes in its ACK, when firmware on pins has seen that ACK already.
      if (banged && index === 0) return answered(message) && [{ ...fault, atNs: startNs }];
      const inRead = fault.kind === 'power-cycle' && message.direction === 'read' && index > 0;
      return answered(message) && (inRead ? [fault, { ...fault, bit: MID_BYTE_BIT }] : [fault]);
    }),
  ];
  const isFlagged = (each: Case): boolean => survey.flagged.includes(each.fault?.device ?? '');
  if (!ofFlagged) return cases.filter((each) => !isFlagged(each));
  return cases.map((each) => (isFlagged(each) ? each : { ...each, leftOut: 'unflagged' }));
}

function slowStarts({ messages, powerOns }: Survey): Case[] {
  return [...new Set(messages.flatMap(({ device }) => device ?? []))].flatMap((device) =>
    powerOns
      .filter((each) => each.device === device)
      .map(({ timeNs }, index) => ({
        place: `of ${device}, at its power-on at ${formatMs(timeNs)}`,
        shape: device,
        timeNs,
        fault: { kind: 'slow-start', device, nth: index + 1, delayNs: 50 * MS },
      })),
  );
}

function phases({ video }: Survey): Case[] {
  const timing = TIMINGS[video.standard];
  const fieldNs = linesToNs(timing, timing.linesPerField);
  return Array.from({ length: Math.ceil(timing.linesPerField) - 1 }, (_, index) => {
    const phaseNs = Math.round(video.phaseNs + (index + 1) * lineNs(timing)) % fieldNs;
    return { place: `of the video at ${formatMs(phaseNs)}`, shape: '', timeNs: 0, phaseNs };
  });
}

function readings(survey: Survey): Case[] {
  return survey.readings.map((reading) => ({
    place: `${reading.name}: ${reading.value}, of ${reading.device}`,
    shape: `${reading.device} ${reading.name}`,
    timeNs: 0,
    reading,
    ...(!reading.fits && { leftOut: 'misfit' }),
  }));
}

function onBytes(family: string, fault: Fault, suits: (message: Message, byte: Byte) => boolean): Kind {
  return {
    name: fault.kind,
    family,
    cases: (survey) => atBytes(survey, (message, byte) => suits(message, byte) && [fault]),
  };
}

function cut(fault: Fault): Kind {
  return { name: fault.kind, family: 'power', cases: (survey) => powerCuts(survey, fault, true) };
}

function inVideo(kind: 'sandcastle-loss' | 'noise-burst' | 'still-picture'): Kind {
  return { name: kind, family: 'video', cases: (survey) => inFields(survey, { kind, durationNs: VIDEO_FAULT_NS }) };
}

function inRegisters(fault: (register: string, bit: number) => Fault): Kind {
  return {
    name: fault('', 0).kind,
    family: 'silent',
    cases: (survey) =>
      atBytes(survey, (_, { register = '', storedBit }) => storedBit !== undefined && [fault(register, storedBit)]),
  };
}

export const KINDS: readonly Kind[] = [
  cut({ kind: 'power-cycle' }),
  cut({ kind: 'power-off', durationNs: OUTAGE_NS }),
  cut({ kind: 'brown-out', durationNs: MS }),
  { name: 'slow-start', family: 'power', cases: slowStarts },
  onBytes('nack', { kind: 'nack-address' }, (message, { index }) => answered(message) && index === 0),
  onBytes(
    'nack',
    { kind: 'nack-data' },
    (message, { index }) => answered(message) && index > 0 && message.direction === 'write',
  ),
  onBytes('collision', { kind: 'collision' }, (_, { collides }) => collides),
  onBytes('bus', { kind: 'stretch-clock', stretchNs: MS }, answered),
  onBytes('bus', { kind: 'lose-arbitration' }, ({ direction }, { index }) => index === 0 || direction === 'write'),
  {
    name: 'master-reset',
    family: 'bus',
    cases: (survey) =>
      atBytes(survey, (message, { index }) => {
        // At the ACK of a written byte, the chip is left holding SDA.
        const atAck: Fault[] = message.direction === 'write' && index > 0 ? [{ kind: 'master-reset', bit: 'ack' }] : [];
        return answered(message) && [{ kind: 'master-reset' }, ...atAck];
      }),
  },
  {
    name: 'hold-sda',
    family: 'bus',
    cases: (survey) => [
      ...beforeMessages(survey, () => [{ kind: 'hold-sda', clocks: 8 }]),
      // It outlasts the transfer, so the STOP fails. A shorter hold would turn bytes into zeros unnoticed.
      ...atBytes(survey, ({ endNs }, { startNs }) => [
        { kind: 'hold-sda', durationNs: Math.ceil((endNs - startNs) / MS) * MS + OVERLAP_NS },
      ]),
    ],
  },
  {
    name: 'hold-scl',
    family: 'bus',
    cases: (survey) => atBytes(survey, () => [{ kind: 'hold-scl', durationNs: sclHoldNs(survey) }]),
  },
  { name: 'phase', family: 'phase', cases: phases },
  { name: 'reading', family: 'reading', cases: readings },
  { name: 'silent-cut', family: 'silent', cases: (survey) => powerCuts(survey, { kind: 'power-cycle' }, false) },
  onBytes('silent', { kind: 'flip-bit' }, answered),
  inRegisters((register, bit) => ({ kind: 'flip-register-bit', register, bit })),
  inRegisters((register, bit) => ({ kind: 'stuck-register-bit', register, bit, value: 1, durationNs: OUTAGE_NS })),
  inVideo('sandcastle-loss'),
  inVideo('noise-burst'),
  inVideo('still-picture'),
  {
    name: 'standard-change',
    family: 'video',
    cases: (survey) =>
      inFields(survey, {
        kind: 'standard-change',
        standard: OTHER_STANDARD[survey.video.standard],
        durationNs: VIDEO_FAULT_NS,
      }),
  },
];

/** `words` name kinds and families, or are `default` or `all`. Throws a plain Error for any other. */
export function chooseKinds(words: readonly string[]): Kind[] {
  const namesOf = ({ name, family }: Kind): string[] => [
    family,
    name,
    'all',
    ...(OPT_IN_FAMILIES.includes(family) ? [] : ['default']),
  ];
  const known = [...new Set(KINDS.flatMap(namesOf))];
  const chosen = words.map((word) => {
    const found = findWord(word, known);
    if (!found) throw new Error(unknownWord('kind or family', word, known));
    return found;
  });
  return KINDS.filter((kind) => namesOf(kind).some((name) => chosen.includes(name)));
}
