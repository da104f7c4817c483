// How much an open dashboard slows the example firmware, on a virtual clock, where it runs as fast as it can.
import { execFile, fork, spawn } from 'node:child_process';
import { subscribe } from 'node:diagnostics_channel';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { cpus, loadavg, tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { packagePath } from '../../firmware-harness/files.ts';
import { host } from '../../firmware-harness/serve.ts';
import { MS } from '../../protocol/units.ts';
import { launchChromium } from '../dashboard/chromium.ts';

const ROUNDS = 7;
const WINDOW_MS = 10_000;

interface Sample {
  /** The bench's time against the wall's. */
  speed: number;
  /** The share of the server's processor time that went on the page's polling. A busy machine disturbs it less. */
  polling: number;
  /** Its time for one chip's pictures and charts, on average so far. They come too seldom to have a share of a sample. */
  picturesMs: number;
}

function cpuUs(): number {
  const { user, system } = process.cpuUsage();
  return user + system;
}

/** A process apart, so that driving the browser takes nothing from it. It answers each message with a sample. */
async function runServer(): Promise<void> {
  const { server, bench } = await host({ board: { clock: 'virtual' } });
  const spent = { pictures: 0, polling: 0 };
  let sets = 0;
  let [open, sinceUs] = [0, 0];
  // An upper bound: it counts all the time in which a request is open, with any firmware that is answered meanwhile.
  subscribe('http.server.request.start', (message) => {
    const { request, response } = message as { request: IncomingMessage; response: ServerResponse };
    const { url = '' } = request;
    if (open++ === 0) sinceUs = cpuUs();
    response.on('close', () => {
      const nowUs = cpuUs();
      spent[url.includes('/devices/') ? 'pictures' : 'polling'] += nowUs - sinceUs;
      sinceUs = nowUs;
      open--;
      if (url.endsWith('/measurements')) sets++;
    });
  });
  process.on('message', async () => {
    const [startNs, startMs, startUs] = [bench.clock.nowNs, performance.now(), cpuUs()];
    spent.polling = 0;
    await sleep(WINDOW_MS);
    const [speed, us] = [(bench.clock.nowNs - startNs) / MS / (performance.now() - startMs), cpuUs() - startUs];
    process.send?.({ speed, polling: spent.polling / us, picturesMs: spent.pictures / 1000 / sets } satisfies Sample);
  });
  process.on('disconnect', () => server.close());
  process.send?.(server.url);
}

function summary(values: number[]): string {
  const sorted = values.toSorted((a, b) => a - b).map((value) => value.toFixed(1));
  return `${sorted[sorted.length >> 1]} (${sorted[0]} to ${sorted.at(-1)})`;
}

async function measure(): Promise<void> {
  const out = mkdtempSync(join(tmpdir(), 'sandbus-bench-'));
  await promisify(execFile)('make', ['-C', packagePath('firmware-harness/example'), 'PORT=native', `OUT=${out}`]);
  const browser = await launchChromium();
  const server = fork(fileURLToPath(import.meta.url), ['serve']);
  const [url] = await once(server, 'message');
  const firmware = spawn(join(out, 'tv'), { env: { SANDBUS_URL: url }, stdio: 'ignore' });
  const sample = async (): Promise<Sample> => {
    server.send('sample');
    return (await once(server, 'message'))[0];
  };
  try {
    await sample();
    // In turns, so that a machine whose load drifts treats both alike.
    const rounds: { closed: Sample; open: Sample }[] = [];
    while (rounds.length < ROUNDS) {
      const closed = await sample();
      const page = await browser.newPage({ viewport: { width: 1440, height: 860 } });
      await page.goto(url);
      await page.getByRole('img', { name: 'Histogram' }).waitFor();
      rounds.push({ closed, open: await sample() });
      await page.close();
    }
    if (firmware.exitCode !== null) throw new Error('the firmware ended early');
    const machine = `${cpus().length} × ${cpus()[0]?.model}, load ${loadavg()[0]?.toFixed(1)}, Node ${process.version}`;
    console.log(`${machine}; medians and ranges of ${ROUNDS} rounds`);
    console.table({
      'times real time, with no page': summary(rounds.map(({ closed }) => closed.speed)),
      '% slower with the page open': summary(rounds.map(({ closed, open }) => 100 * (1 - open.speed / closed.speed))),
      "% of the server's CPU on polling": summary(rounds.map(({ open }) => 100 * open.polling)),
      "ms of the server's CPU for a chip's pictures, the mean": rounds.at(-1)?.open.picturesMs.toFixed(0),
    });
  } finally {
    firmware.kill();
    server.disconnect();
    await browser.close();
    rmSync(out, { recursive: true });
  }
}

await (process.argv[2] === 'serve' ? runServer() : measure());
