// `npm run demo`: the example firmware meets a register collision and a power cut, over a real WebSocket.
import { readdirSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { C_CLIENT_SOURCES } from '../clients/c/sources.ts';
import { benchUrl, parseUrl } from '../clients/ts/url.ts';
import { SandbusError } from '../protocol/errors.ts';
import type { BenchEvent } from '../protocol/events.ts';
import { MS, US } from '../protocol/units.ts';
import { Benches } from '../server/api/benches.ts';
import { listen } from '../server/api/listen.ts';
import type { Bench } from '../server/engine/bench.ts';
import { unpack } from '../server/engine/bus/registers.ts';
import { decodeEvent } from '../server/engine/trace/decode.ts';
import { packagePath } from './files.ts';
import { Child } from './launch/child.ts';
import { compileCached } from './launch/compile.ts';

const LIGHT = { volts: 0.54, code: 17 };
const BOARD = { devices: { pic: { type: 'tda9178', pins: { ADEXT1: LIGHT.volts } }, hist: { type: 'tda9170' } } };
const SCENE_CUT_MS = 100;
const POWER_CUT_MS = 1500;
const OFF_MS = 30;
const RUN_MS = 1700;

/** The events from a START to its STOP, or one that came between transfers. */
type Passage = BenchEvent[];

interface Recording {
  readonly passages: Passage[];
  settingsBeforeCut?: Record<string, number>;
}

function buildFirmware(): Promise<string> {
  const sources = ['', '/host', '/ports/native']
    .map((folder) => `firmware-harness/example${folder}`)
    .flatMap((folder) => readdirSync(packagePath(folder)).map((file) => `${folder}/${file}`))
    .filter((file) => file.endsWith('.c'));
  return compileCached({ name: 'tv', sources: [...sources, ...C_CLIENT_SOURCES], flags: ['-std=c99'] });
}

function settingsOf(bench: Bench): Record<string, number> {
  const pic = bench.device('pic');
  const controls = unpack(pic.type.writeRegisters, () => 0);
  return Object.fromEntries(Object.entries(pic.state().fields).filter(([name]) => name in controls));
}

/** Sets up the scene cut and the power cut. Nothing arranges the collision. */
function stage(bench: Bench): Recording {
  const recording: Recording = { passages: [] };
  let inTransfer = false;
  bench.events.on(['start', 'byte', 'stop', 'error', 'power'], (event) => {
    if (inTransfer) recording.passages.at(-1)?.push(event);
    else recording.passages.push([event]);
    inTransfer = event.kind === 'start' || (inTransfer && event.kind !== 'stop');
  });
  bench.clock.at(SCENE_CUT_MS * MS, () => bench.changeVideo({ source: { pattern: 'flat', y: 0.1 } }));
  const stopListening = bench.events.on(['byte'], ({ timeNs, register }) => {
    if (timeNs < POWER_CUT_MS * MS || register !== 'ND') return;
    stopListening();
    recording.settingsBeforeCut = settingsOf(bench);
    // Two bits into the ADEXT1 byte, just after its DV.
    bench.clock.at(timeNs + 15 * US, () => bench.device('pic').power('cycle', OFF_MS * MS));
  });
  return recording;
}

async function runFirmware(command: string, bench: Bench, serverUrl: string): Promise<string[]> {
  const link = { url: benchUrl(parseUrl(serverUrl), bench.id), token: undefined, state: bench.state() };
  const { process: firmware, status } = new Child({ command, args: [String(RUN_MS)] }, link, 'pipe');
  const read = (stream: NodeJS.ReadableStream | null): Promise<string> | string => (stream ? text(stream) : '');
  const [code, output, errors] = await Promise.all([status, read(firmware.stdout), read(firmware.stderr)]);
  if (code !== 0) throw new SandbusError('invalid', `the firmware ended with status ${code}: ${errors.trim()}`);
  return output.split('\n').filter(Boolean);
}

function hasByte(passage: Passage, matches: (byte: BenchEvent<'byte'>) => boolean): boolean {
  return passage.some((event) => event.kind === 'byte' && matches(event));
}

/** The time that its decoded line starts with. */
function dateOf(event: BenchEvent): number {
  return event.kind === 'byte' ? event.startNs : event.timeNs;
}

function show(title: string, lines: readonly string[]): void {
  console.log(`\n${title}\n${lines.map((line) => `  ${line}`).join('\n')}`);
}

/** Prints the passages that matter, and gives what went wrong. */
function report(bench: Bench, { passages, settingsBeforeCut = {} }: Recording, consoleLines: string[]): string[] {
  const decode = (chosen: readonly Passage[]): string[] =>
    chosen
      .flat()
      .sort((a, b) => dateOf(a) - dateOf(b))
      .map((event) => decodeEvent(event, (device) => bench.device(device).type));
  const ours = passages.filter((passage) => !hasByte(passage, ({ device }) => device === 'hist'));
  const powerAt = (powered: boolean): number =>
    ours.findIndex((passage) => passage.some((event) => event.kind === 'power' && event.powered === powered));
  const [off, on] = [powerAt(false), powerAt(true)];
  const collisions = ours
    .slice(0, off)
    .filter((passage) => hasByte(passage, ({ register, note }) => register === 'ADEXT1' && note === 'collision'));
  const transfers = passages.filter(([first]) => first?.kind === 'start').length;

  console.log(`The example firmware made ${transfers} transfers in ${RUN_MS} ms of virtual time.`);
  console.log(`pic is a TDA9178. Its light sensor, on ADEXT1, stays at ${LIGHT.volts} V, which is ${LIGHT.code}.`);
  show('A poll happens to meet the conversion of ADEXT1. DV=0 marks the value as bad:', decode(collisions.slice(-1)));
  show('The power fails in mid-read. The last bits read as ones, and look valid:', decode(ours.slice(off, on)));
  show('The power is back. The firmware sees PDD=1, and writes its settings again:', decode(ours.slice(on, on + 3)));
  show("The firmware's console:", consoleLines);

  const settings = settingsOf(bench);
  const lost = Object.keys(settings).filter((name) => settings[name] !== settingsBeforeCut[name]);
  const believed = consoleLines.filter((line) => line.startsWith('light ')).join(', ');
  const problems: string[] = [];
  if (collisions.length === 0) problems.push('no read collided');
  if (believed !== `light ${LIGHT.code}`) problems.push(`the firmware believed ${believed || 'no light level'}`);
  if (lost.length > 0) problems.push(`the firmware did not restore ${lost.join(', ')}`);
  if (!ours.slice(on).some((passage) => hasByte(passage, ({ role }) => role === 'write'))) {
    problems.push('it wrote nothing after the power cut');
  }
  return problems;
}

async function demo(): Promise<string[]> {
  const firmware = await buildFirmware();
  const benches = new Benches();
  const server = await listen(benches, {});
  try {
    const { bench } = benches.create(BOARD);
    const recording = stage(bench);
    return report(bench, recording, await runFirmware(firmware, bench, server.url));
  } finally {
    await server.close();
  }
}

try {
  const problems = await demo();
  if (problems.length > 0) throw new SandbusError('invalid', problems.join('; '));
  console.log('\nThe firmware used no bad value, and every setting is as it was before the cut.');
} catch (error) {
  console.error(error instanceof SandbusError ? `demo: ${error.message}` : error);
  process.exitCode = 1;
}
