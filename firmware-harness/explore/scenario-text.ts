// Writes a checked scenario back out, as a file that needs nothing but its firmware and plugins.
import { existsSync } from 'node:fs';
import { isAbsolute, relative, resolve } from 'node:path';
import { Document, visit } from 'yaml';
import { MS, SECOND, US } from '../../protocol/units.ts';
import type { Firmware, Scenario, Step } from '../scenario/scenario.ts';

const UNITS = Object.entries({ s: SECOND, ms: MS, us: US, ns: 1 });

function timeText(ns: number): string {
  const [unit, size] = UNITS.find(([, each]) => ns % each === 0) ?? ['ns', 1];
  return `${ns / size}${unit}`;
}

function stepOf({ name, line, lines, ...keys }: Step): object {
  const isTime = (key: string, value: unknown): value is number =>
    ['wait', 'within', 'for'].includes(key) && typeof value === 'number';
  return Object.fromEntries(
    Object.entries(keys).map(([key, value]) => [key, isTime(key, value) ? timeText(value) : value]),
  );
}

/** Firmware runs in its scenario's folder, so every word, or `key=word` in a list, that names a file must move. */
function movedCommand({ command, folder: from }: Firmware, to: string): string[] {
  const move = (path: string): string => {
    if (isAbsolute(path) || !existsSync(resolve(from, path))) return path;
    const moved = relative(to, resolve(from, path));
    return moved.startsWith('../') ? moved : `./${moved}`;
  };
  return command.map((word) =>
    word !== '' && move(word) !== word ? move(word) : word.replace(/(?<=[=@])[^,;=@\s]+/g, move),
  );
}

/**
 * The ways to run `firmware` from the folder `to`, the plainest first. The second is for a program that opens
 * files which its command does not name.
 */
export function movedFirmware(firmware: Firmware, to: string): Firmware[] {
  const { bridge, command, folder } = firmware;
  const plain = { ...firmware, command: movedCommand(firmware, to), folder: to };
  if (bridge !== 'native' && bridge !== 'linux') return [plain];
  const [program = '', ...args] = command;
  const path = program.includes('/') || !existsSync(resolve(folder, program)) ? program : `./${program}`;
  return [plain, { ...plain, command: ['env', '-C', relative(to, folder) || '.', path, ...args] }];
}

/** The firmware's paths must be right for the file's folder already. */
export function scenarioText(scenario: Scenario, comment: string): string {
  const {
    file,
    plugins,
    firmwareLine,
    name,
    board,
    firmware,
    steps,
    allow,
    strict,
    disturb,
    recoveryNs,
    timeoutNs,
    ...rest
  } = scenario;
  // So that a key which scenarios gain cannot be dropped here unnoticed.
  rest satisfies Record<string, never>;
  const { bridge, command, folder, ...settings } = firmware as Firmware;
  const allows = allow.crash || allow.unfiredFaults || allow.findings.length > 0;
  const document = new Document(
    {
      name,
      board,
      firmware: { [bridge]: command, ...settings },
      ...(disturb.length > 0 && { disturb, recovery: timeText(recoveryNs) }),
      ...(allows && { allow }),
      ...(strict && { strict }),
      timeout: timeText(timeoutNs),
      steps: steps.map(stepOf),
    },
    { aliasDuplicateObjects: false },
  );
  document.commentBefore = ` ${comment}`;
  visit(document, {
    Collection(_key, node, parents) {
      const top = String((parents[2] as { key?: unknown } | undefined)?.key);
      const depths: Record<string, number> = { disturb: 4, firmware: 4, allow: 3 };
      node.flow = parents.length >= (depths[top] ?? 6);
    },
    Pair(_key, { key, value }) {
      const scalar = value as { value?: unknown } | null;
      const isOwn = ['atNs', 'durationNs', 'stretchNs', 'delayNs', 'phaseNs'].includes(String(key));
      if (isOwn && typeof scalar?.value === 'number') scalar.value = timeText(scalar.value);
    },
  });
  return document.toString({ lineWidth: 120 });
}
