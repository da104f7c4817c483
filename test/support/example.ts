// The example firmware, for any test that runs it: how to build a port, and what it must leave in the chips.
import { copyFileSync, existsSync, mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect } from 'vitest';
import { C_CLIENT_SOURCES } from '../../clients/c/sources.ts';
import { packagePath } from '../../firmware-harness/files.ts';
import { compileCached } from '../../firmware-harness/launch/compile.ts';
import { MS } from '../../protocol/units.ts';
import { run } from './process.ts';
import { tool } from './tools.ts';

export const EXAMPLE = packagePath('firmware-harness/example');

/** What a host port needs. A bare-metal one needs its cross-compiler too. */
export const EXAMPLE_TOOLS = [tool('cc', 'gcc'), tool('make')];

/** Every control field of both chips, in a dark room (ADEXT1 open) with a clean signal at 1fH. */
export const PRESET = {
  pic: {
    ...{ DEM: 0, VDC: 1, WLB: 0, FHS: 0, CFS: 0, LDH: 1, AMS: 1 },
    ...{ OSP: 0, WPO: 0, CD: 3 },
    ...{ SGR: 0, WGR: 0, GGR: 0, DGR: 1, SSK: 0, WSK: 0, ASK: 0, DSK: 1 },
    ...{ BON: 1, CTI: 1, CDS: 0, SBL: 0, GBL: 0, DBL: 1 },
    ...{ BT: 24, NL: 20, VG: 40, PK: 28, SP: 36, CR: 12, LW: 32 },
  },
  hist: { BON: 0, WD2: 0, WD1: 1, AMS: 1, SLP: 1, VG: 34, AG: 16, NL: 26, LWS: 4, LWP: 12, FWS: 6, FWP: 5 },
};

/** Gives the program's path. `variables` go to make: RUN_MS, LINE_RATE. `source` may be a changed copy of EXAMPLE. */
export async function buildExample(port, out, variables = {}, source = EXAMPLE) {
  const all = { PORT: port, OUT: out, ...variables };
  const settings = Object.entries(all).map(([name, value]) => `${name}=${value}`);
  if (source !== EXAMPLE) {
    // Through a link, since make cannot take a path with a space in it.
    if (!existsSync(join(source, 'client'))) symlinkSync(packagePath('clients/c'), join(source, 'client'));
    settings.push('SANDBUS_C=client');
  }
  const { status, stderr } = await run('make', ['-C', source, ...settings]);
  if (status !== 0) throw new Error(`cannot build the ${port} port:\n${stderr}`);
  return join(out, 'tv');
}

/** Variables for buildExample that save compiling the C client again, which is most of a host port's build. */
export async function prebuiltClient(folder) {
  const object = join(folder, 'sandbus.o');
  copyFileSync(
    await compileCached({ name: 'sandbus.o', sources: C_CLIENT_SOURCES, flags: ['-r', '-nostdlib'] }),
    object,
  );
  return { SANDBUS_SOURCES: object };
}

/** Builds a port once for the `describe` that calls this. Inside its tests, `.path` is the program. */
export function useExample(port, variables = {}) {
  const built = { path: '' };
  let out = '';
  beforeAll(async () => {
    out = mkdtempSync(join(tmpdir(), 'sandbus-example-'));
    built.path = await buildExample(port, out, { ...(await prebuiltClient(out)), ...variables });
  });
  afterAll(() => rmSync(out, { recursive: true, force: true }));
  return built;
}

/** The fields of both chips as they are now, to match against PRESET. */
export function settingsOf(bench) {
  const { pic, hist } = bench.state().devices;
  return { pic: pic.fields, hist: hist.fields };
}

/** A run time that is long enough for expectSurvivesPowerCut. */
export const POWER_CUT_RUN_MS = 600;

/**
 * Cuts the power of `pic` and then of `hist`, for 30 ms each, and expects the preset back within 100 ms.
 * `bench` is the engine, from `newBench()`. `runFirmware` runs any port on it for POWER_CUT_RUN_MS; its result is
 * passed on. Times count from the first START, so an emulator may take as long as it likes to boot.
 */
export async function expectSurvivesPowerCut(bench, runFirmware) {
  const seen = {};
  const stopListening = bench.events.on(['start'], ({ timeNs }) => {
    stopListening();
    const at = (ms, action) => bench.clock.at(timeNs + ms * MS, action);
    const look = (ms, moment) => at(ms, () => Object.assign(seen, { [moment]: settingsOf(bench) }));
    look(100, 'after boot');
    for (const [device, ms] of Object.entries({ pic: 110, hist: 260 })) {
      at(ms, () => bench.device(device).power('cycle', 30 * MS));
      look(ms + 29, `while ${device} is off`);
      look(ms + 130, `after ${device} is back`);
    }
  });
  const result = await runFirmware();
  expect(seen, `the firmware's run gave ${JSON.stringify(result)}`).toMatchObject({
    'after boot': PRESET,
    'while pic is off': { pic: { VG: 32, PK: 0 }, hist: PRESET.hist },
    'after pic is back': PRESET,
    'while hist is off': { pic: PRESET.pic, hist: { SLP: 0, VG: 32 } },
    'after hist is back': PRESET,
  });
  return result;
}
