// A case: one change to a scenario. And the places in a clean run where a fault can be put.
import type { Board } from '../../protocol/board.ts';
import { type Fault, faultSchema } from '../../protocol/faults.ts';
import { parse } from '../../protocol/schema.ts';
import { formatMs } from '../../protocol/units.ts';
import type { Scenario } from '../scenario/scenario.ts';
import type { Byte, Message, Reading, Survey } from './survey.ts';

export type Reason = 'unflagged' | 'undeliverable' | 'misfit' | 'budget' | 'shard' | 'time' | 'slow';

/** It has one of `fault`, `phaseNs` and `reading`. */
export interface Case {
  /** In words that follow the name of its kind. */
  readonly place: string;
  /** Cases of one shape are the same moment of the same routine, such as one byte of every poll. */
  readonly shape: string;
  readonly timeNs: number;
  readonly fault?: Fault;
  readonly phaseNs?: number;
  readonly reading?: Reading;
  /** Why it cannot be run. */
  readonly leftOut?: Reason;
}

/** The C client's pins have no way to show these, and it cannot say so on connecting: it does not know yet. */
const BEYOND_PINS: readonly string[] = ['lose-arbitration', 'master-reset'];

/** Each message, with a shape that includes its neighbours': the reads before and after a load are no ordinary polls. */
function shaped({ messages }: Survey): { message: Message; shape: string; words: string }[] {
  const shapes = messages.map(({ device, direction, bytes }) => `${device} ${direction} ${bytes.length}`);
  return messages.map((message, index) => ({
    message,
    shape: `${shapes[index - 1]}, ${shapes[index]}, ${shapes[index + 1]}`,
    words: `a ${message.direction === 'read' ? 'read from' : 'write to'} ${message.device ?? 'nobody'}`,
  }));
}

/** A fault that comes with its own `atNs` keeps to that, in place of waiting for the byte. */
export function atBytes(survey: Survey, faultsAt: (message: Message, byte: Byte) => Fault[] | false): Case[] {
  return shaped(survey).flatMap(({ message, shape, words }) =>
    message.bytes.flatMap((byte) => {
      const { device, direction } = message;
      const { index, register, startNs, aim, banged } = byte;
      const which = index === 0 ? 'the address' : `byte ${index}${register ? ` (${register})` : ''}`;
      return (faultsAt(message, byte) || []).map(({ kind, ...rest }, variant) => ({
        place: `at ${which} of ${words}, at ${formatMs(startNs)}`,
        shape: `${shape} ${index} ${variant}`,
        timeNs: startNs,
        fault: {
          kind,
          ...(device && { device }),
          ...(!rest.atNs && { direction, byte: index, ...aim }),
          ...rest,
        } as Fault,
        ...(banged && BEYOND_PINS.includes(kind) && { leftOut: 'undeliverable' as const }),
      }));
    }),
  );
}

/** On an idle bus, where nothing in the traffic tells the firmware. */
export function beforeMessages(survey: Survey, faultsAt: (message: Message) => Fault[] | false): Case[] {
  return shaped(survey).flatMap(({ message, shape, words }) =>
    (faultsAt(message) || []).map((fault) => ({
      place: `before ${words}, at ${formatMs(message.startNs)}`,
      shape,
      timeNs: message.startNs,
      fault: { ...fault, atNs: message.startNs },
    })),
  );
}

export function inFields({ fields }: Survey, fault: Fault): Case[] {
  return fields.map(({ index, timeNs }) => ({
    place: `from field ${index}`,
    shape: '',
    timeNs,
    fault: { ...fault, field: index },
  }));
}

function withReading(devices: Survey['devices'], { device, name, value }: Reading): Board['devices'] {
  type Entry = { readings?: object; parts?: Record<string, Entry> };
  const [chip = '', part] = device.split('.');
  const changed = structuredClone(devices);
  let entry = changed[chip] as Entry;
  if (part) {
    entry.parts = { ...entry.parts, [part]: { ...entry.parts?.[part] } };
    entry = entry.parts[part] as Entry;
  }
  entry.readings = { ...entry.readings, [name]: value };
  return changed;
}

export function applyCase(scenario: Scenario, { fault, phaseNs, reading }: Case, survey: Survey): Scenario {
  const { board, disturb } = scenario;
  if (fault) return { ...scenario, disturb: [...disturb, parse(faultSchema, fault)] };
  if (reading) return { ...scenario, board: { ...board, devices: withReading(survey.devices, reading) } };
  return { ...scenario, board: { ...board, video: { ...board.video, phaseNs } } };
}
