// How much an open dashboard slows the example firmware, on a virtual clock, where it runs as fast as it can.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { cpus, loadavg, tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import type { Browser } from 'playwright-core';
import { packagePath } from '../../firmware-harness/files.ts';
import { serve } from '../../firmware-harness/serve.ts';
import { SECOND } from '../../protocol/units.ts';
import { launchChromium } from '../dashboard/chromium.ts';

const ROUNDS = 5;
const WINDOW_MS = 8000;
const SETTLE_MS = 1000;
const MODES = ['closed', 'open', 'open, pictures hidden'] as const;

interface Sample {
  /** The bench's seconds in one of the wall's. */
  speed: number;
  /** The bench's seconds for one of the server's processor time, which other programs disturb less. */
  yield: number;
}

async function sample(url: string): Promise<Sample> {
  const benchSeconds = async (): Promise<number> =>
    ((await (await fetch(`${url}/v1/benches/default`)).json()) as { timeNs: number }).timeNs / SECOND;
  const [before, startMs, cpu] = [await benchSeconds(), performance.now(), process.cpuUsage()];
  await sleep(WINDOW_MS);
  const passed = (await benchSeconds()) - before;
  const { user, system } = process.cpuUsage(cpu);
  return { speed: (1000 * passed) / (performance.now() - startMs), yield: (1e6 * passed) / (user + system) };
}

async function sampleWith(mode: (typeof MODES)[number], browser: Browser, url: string): Promise<Sample> {
  const page = mode === 'closed' ? undefined : await browser.newPage({ viewport: { width: 1440, height: 860 } });
  await page?.goto(url);
  await page?.getByRole('img', { name: 'Histogram' }).waitFor();
  if (mode === 'open, pictures hidden') await page?.getByRole('button', { name: 'Hide' }).click();
  await sleep(SETTLE_MS);
  return sample(url).finally(() => page?.close());
}

function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1] as number;
}

const out = mkdtempSync(join(tmpdir(), 'sandbus-bench-'));
await promisify(execFile)('make', ['-C', packagePath('firmware-harness/example'), 'PORT=native', `OUT=${out}`]);
const server = await serve({ board: { clock: 'virtual' } });
const browser = await launchChromium();
const firmware = spawn(join(out, 'tv'), { env: { SANDBUS_URL: server.url }, stdio: 'ignore' });
try {
  await sample(server.url);
  // In turns, each against the closed page of its own round, so that a machine whose load drifts treats them alike.
  const rounds: Sample[][] = [];
  while (rounds.length < ROUNDS) {
    const round: Sample[] = [];
    for (const mode of MODES) round.push(await sampleWith(mode, browser, server.url));
    rounds.push(round);
  }
  if (firmware.exitCode !== null) throw new Error('the firmware ended early');
  const loss = (mode: number, key: keyof Sample): string => {
    const losses = rounds.map((round) => 100 * (1 - (round[mode] as Sample)[key] / (round[0] as Sample)[key]));
    return `${median(losses).toFixed(0)}% (${Math.min(...losses).toFixed(0)} to ${Math.max(...losses).toFixed(0)})`;
  };
  const machine = `${cpus().length} × ${cpus()[0]?.model}, load ${loadavg()[0]?.toFixed(1)}, Node ${process.version}`;
  console.log(`${machine}; medians and ranges of ${ROUNDS} rounds`);
  console.table(
    MODES.map((page, mode) => ({
      page,
      'times real time': Math.round(median(rounds.map((round) => (round[mode] as Sample).speed))),
      'slower by the wall': loss(mode, 'speed'),
      "slower by the server's CPU time": loss(mode, 'yield'),
    })),
  );
} finally {
  if (firmware.kill()) await once(firmware, 'close');
  await browser.close();
  await server.close();
  rmSync(out, { recursive: true });
}
