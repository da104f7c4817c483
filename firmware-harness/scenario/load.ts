// Reads a scenario, and finds every mistake that can be found before it runs.
import { existsSync } from 'node:fs';
import { basename, dirname, extname, resolve } from 'node:path';
import { parseArgsStringToArgv } from 'string-argv';
import type { Board } from '../../protocol/board.ts';
import { type LineOf, readDocument } from '../../protocol/document.ts';
import { FieldError, type Path, SandbusError, unknownWord } from '../../protocol/errors.ts';
import { parseTransfer } from '../../protocol/i2ctransfer.ts';
import { expected, parse } from '../../protocol/schema.ts';
import { Bench } from '../../server/engine/bench.ts';
import type { Catalogue } from '../../server/engine/devices/catalogue.ts';
import { Look } from '../../server/engine/looking.ts';
import { checkBoard, readBoardFile } from '../board-file.ts';
import { besideFile, readUserFile } from '../files.ts';
import { withSourceFiles } from '../source-files.ts';
import { Actions } from './actions.ts';
import { compileChecks } from './checks.ts';
import { expectationsOf, type Firmware, type Scenario, type Step } from './scenario.ts';
import {
  BRIDGES,
  type Bridge,
  type CommandText,
  type FirmwareSettings,
  STEP_SCHEMAS,
  type StepName,
  scenarioSchema,
} from './schema.ts';
import { ANY_BYTE, criterionOf } from './wanted.ts';

/** What the command line puts in place of a scenario's own. */
export interface Overrides {
  readonly seed?: number;
  readonly plugin?: readonly string[];
  readonly firmware?: { readonly bridge: Bridge; readonly command: string };
}

const BRIDGE_KEYS: Readonly<Record<string, readonly Bridge[]>> = {
  bus: ['linux', 'qemu'],
  nackErrno: ['linux'],
  controller: ['renode'],
  policy: ['renode'],
  clockHz: ['avr'],
};

/** Gives a refusal of any kind the place in the file that it concerns. */
function at<Result>(path: Path, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    if (error instanceof FieldError) throw error.under(path);
    throw error instanceof SandbusError ? new FieldError(path, error.message) : error;
  }
}

/** No shell is involved: quotes group words, and nothing else is special. */
function wordsOf(command: CommandText, folder: string): string[] {
  if (typeof command !== 'string') return command.map(String);
  return existsSync(resolve(folder, command)) ? [command] : parseArgsStringToArgv(command);
}

function firmwareOf(
  settings: FirmwareSettings | undefined,
  folder: string,
  { firmware: other }: Overrides,
): Firmware | undefined {
  if (!settings) return undefined;
  const bridge = BRIDGES.find((name) => settings[name] !== undefined) as Bridge;
  const { native, linux, qemu, renode, avr, ...options } = settings;
  for (const [key, bridges] of Object.entries(BRIDGE_KEYS)) {
    if (key in options && !bridges.includes(bridge))
      throw new FieldError(['firmware', key], `this is for ${bridges.join(' and ')} only`);
  }
  if (bridge === 'linux' && typeof options.bus === 'string') {
    throw new FieldError(['firmware', 'bus'], expected('the number N of /dev/i2c-N', options.bus));
  }
  if ((other?.bridge ?? bridge) === 'renode' && options.controller === undefined) {
    throw new FieldError(['firmware', 'controller'], "missing; name Renode's I2C controller, such as i2c1");
  }
  if (!other) return { ...options, bridge, command: wordsOf(settings[bridge] as CommandText, folder), folder };
  const kept = other.bridge === bridge ? options : { env: options.env };
  return { ...kept, bridge: other.bridge, command: wordsOf(other.command, '.'), folder: resolve('.') };
}

function readStep(input: unknown, path: Path, lineOf: LineOf): Step {
  const names = Object.keys(STEP_SCHEMAS) as StepName[];
  if (typeof input !== 'object' || input === null || Array.isArray(input)) {
    throw new FieldError(path, expected('a step, such as "wait: 10ms"', input));
  }
  const [name, second] = names.filter((each) => each in input);
  if (second) throw new FieldError([...path, second], `a step does one thing; put "- " before ${second}`);
  if (!name) throw new FieldError(path, unknownWord('step', Object.keys(input)[0], names));
  const step = { name, line: lineOf(path), lines: {}, ...parse(STEP_SCHEMAS[name], input, path) } as Step;
  const keys = Object.keys(expectationsOf(step) ?? {});
  return { ...step, lines: Object.fromEntries(keys.map((key) => [key, lineOf([...path, name, key])])) };
}

/** Console lines and bytes are counted from the last step that did something, so a count needs time after that. */
function refuseEmptyCounts(steps: readonly Step[], index: number): void {
  const step = steps[index] as Step;
  const key = Object.keys(expectationsOf(step) ?? {}).find((each) => each === 'console' || each === 'traffic');
  if (key === undefined) return;
  const takesTime = (each: Step): boolean =>
    each.name === 'wait' || (each.name === 'expect' && (each.within ?? each.for) !== undefined);
  if (step.name === 'always') {
    if (steps.slice(index).some(takesTime)) return;
    throw new FieldError([key], 'no time passes after this, so it would count nothing; add a wait');
  }
  const before = steps
    .slice(0, index + 1)
    .findLast((each) => takesTime(each) || !['expect', 'always', 'picture'].includes(each.name));
  if (!before || !takesTime(before))
    throw new FieldError([key], 'no time has passed in which to count; add `within` or `for`');
}

/** Takes a step on a bench that is thrown away, so that a misspelt name in the last step fails before the first. */
function rehearse(step: Step, bench: Bench, actions: Actions, hasFirmware: boolean): void {
  if (step.name === 'expect' || step.name === 'always') {
    const checks = compileChecks(expectationsOf(step) ?? {}, bench, { onLine() {}, onByte() {} });
    for (const { key, tally } of checks) {
      if (tally && !hasFirmware) throw new FieldError([key], 'this is about the firmware, and the scenario has none');
      if (step.name !== 'expect' || step.for !== undefined || step.within === undefined || tally?.min !== 0) continue;
      throw new FieldError([key], 'a count that may be 0 would fit at once; use `for` in place of `within`');
    }
  } else if (step.name === 'picture') {
    const { device, file, output } = step.picture;
    new Look(bench, device, output);
    if (Object.keys(bench.board.files ?? {}).some((name) => resolve(name) === resolve(file))) {
      throw new FieldError(['file'], 'a source shows this file; save the picture under another name');
    }
  } else if (step.name === 'restart') {
    if (!hasFirmware) throw new FieldError([], 'the scenario has no firmware');
  } else if (step.name === 'transfer') {
    const count = parseTransfer(step.transfer).reduce((sum, { read = 0 }) => sum + read, 0);
    if (step.reads && (step.error || step.reads.length !== count)) {
      throw new FieldError(
        [],
        step.error ? 'give reads or error, not both' : `it reads ${count} bytes, but reads lists ${step.reads.length}`,
      );
    }
    for (const wanted of step.reads ?? []) criterionOf(wanted, ANY_BYTE);
  } else if (step.name !== 'wait') {
    actions.perform(step);
  }
}

function boardOf(board: unknown, file: string, catalogue: Catalogue | undefined): Board {
  if (typeof board === 'string') return readBoardFile(besideFile(file, board), catalogue);
  return checkBoard(board === undefined ? {} : board, file, catalogue);
}

/** The board with the images and clips of the `video` steps too, so that the trace holds them from its first line. */
function withStepFiles(board: Board, inputs: readonly unknown[], file: string): Board {
  let whole = board;
  for (const [index, input] of inputs.entries()) {
    whole = withSourceFiles(whole, file, Object(input).video ?? {}, ['steps', index, 'video']);
  }
  return whole;
}

/** `catalogue` is that of `overrides.plugin`. */
export function loadScenario(file: string, overrides: Overrides = {}, catalogue?: Catalogue): Scenario {
  const benchOf = (board: Board): Bench => new Bench(board, undefined, catalogue);
  return readDocument(readUserFile(file), file, (value, lineOf) => {
    const { name, seed, always, allow, strict, disturb, recovery, timeout, ...rest } = parse(scenarioSchema, value);
    const own = at(['board'], () => boardOf(rest.board, file, catalogue));
    const given = withStepFiles(own, rest.steps, file);
    const bench = benchOf(given);
    const board = { ...given, seed: overrides.seed ?? seed ?? bench.board.seed };
    const firmware = firmwareOf(rest.firmware, resolve(dirname(file)), overrides);

    const places: Path[] = [...(always ? [[]] : []), ...rest.steps.map((_, index) => ['steps', index])];
    const inputs = [...(always ? [{ always }] : []), ...rest.steps];
    const steps = inputs.map((input, index) => readStep(input, places[index] as Path, lineOf));
    for (const [index, fault] of disturb.entries()) at(['disturb', index], () => benchOf(given).inject(fault));
    // Names are looked up on a bench that no step has touched, since a chip without power shows fewer.
    const [untouched, actions] = [benchOf({ ...given, faults: [] }), new Actions(bench)];
    for (const [index, step] of steps.entries()) {
      at([...(places[index] as Path), step.name], () => {
        rehearse(step, untouched, actions, firmware !== undefined);
        refuseEmptyCounts(steps, index);
      });
    }
    if (
      !steps.some((step) => expectationsOf(step) ?? (step.name === 'transfer' && (step.reads?.length || step.error)))
    ) {
      throw new FieldError(['steps'], 'the scenario expects nothing, so it could not fail; add an expect step');
    }
    return {
      file,
      name: name ?? basename(file, extname(file)),
      board,
      firmware,
      plugins: overrides.plugin ?? [],
      firmwareLine: lineOf(['firmware']),
      steps,
      allow,
      strict,
      disturb,
      recoveryNs: recovery,
      timeoutNs: timeout,
    };
  });
}
