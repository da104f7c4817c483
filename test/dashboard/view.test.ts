import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { connect } from '../../firmware-harness/index.ts';
import { streamTrace } from '../../server/engine/tracing.ts';
import { SANDBUS, sandbus, scratch, start } from '../support/process.ts';
import { describeWith } from '../support/tools.ts';
import { CHROMIUM, collideAndMisspell, eventually, startBench, useBrowser } from './support.ts';

/** A run that outgrows its bench's record: the whole trace, and what the bench has kept of it. */
async function traces() {
  const server = await startBench({ trace: { maxEntries: 100 } });
  const lines = [];
  const end = streamTrace(server.bench, 'jsonl', (line) => lines.push(line));
  collideAndMisspell(server, 40);
  server.transfer({ address: 0x20, write: [6, 40] });
  end();
  return { whole: lines.join(''), kept: server.act('trace', { format: 'jsonl' }).data };
}

function fileWith(trace, name = 'run.jsonl') {
  const file = join(scratch(), name);
  writeFileSync(file, trace);
  return file;
}

async function view(...args) {
  const viewer = start(process.execPath, [SANDBUS, 'view', fileWith(...args)]);
  onTestFinished(() => void viewer.child.kill('SIGKILL'));
  const [, url] = await viewer.printed(/^listening on (\S+)\ndashboard at \1\/\n/);
  const http = async (path, options) => {
    const response = await fetch(`${url}/v1/benches${path}`, options);
    return { status: response.status, ...(await response.json()) };
  };
  return { url, http, ...viewer };
}

describeWith([CHROMIUM], 'a trace in the dashboard', () => {
  const open = useBrowser();

  test('opens at its first finding, with its last state and no controls, and cannot be changed', async () => {
    const { url, http, child, done } = await view((await traces()).whole);
    const { page, chosenRow, rows, value, status, alerts } = await open(url);
    await eventually(chosenRow).toBe('25.010 ms bus write @0x40 NACK');
    expect(await rows()).toContain('ADEXT1=48 DV=0 (collision)');
    expect([await value('VG'), await status(), await alerts()]).toEqual(['40', 'Recorded, read-only', '']);
    await page.getByRole('img', { name: 'Histogram' }).waitFor();
    expect(await page.locator('form').count()).toBe(0);

    const refused = { status: 409, message: expect.stringContaining('only shows run.jsonl') };
    expect(await http('/local/advance', { method: 'POST', body: '{"ns": 1}' })).toEqual(refused);
    expect(await http('/local', { method: 'DELETE' })).toEqual(refused);
    expect(await http('', { method: 'POST' })).toEqual(refused);
    await expect(connect(`${url}/v1/benches/local`)).rejects.toThrow('409');
    child.kill('SIGINT');
    expect(await done).toMatchObject({ status: 0, stderr: '' });
  });

  test('that does not replay the same is shown as recorded, without a state, and its texts stay text', async () => {
    const markup = '<img src=x onerror=alert(1)>';
    const { whole } = await traces();
    const altered = whole.replace('"byte":5,', '"byte":4,').replace('no chip at', markup);
    const { url, http } = await view(altered, `${markup}.jsonl`);
    const { page, rows, alerts, text } = await open(url);
    await eventually(alerts).toMatch(/does not replay the same. Line \d+ has .*"byte":4,.* replay gave .*"byte":5,/);
    expect(await rows()).toMatch(/20.080 ms pic read @0x20 PDD=0[\s\S]*VG=40$/);
    expect(await text('Findings')).toContain(markup);
    expect(await page.getByRole('banner').textContent()).toContain(`${markup}.jsonl`);
    expect(await page.locator('[data-field], canvas, img[src=x]').count()).toBe(0);
    expect(await http('/local')).toMatchObject({ status: 409 });
  });
});

test('a real-time trace that is cut short says so, has the findings of its replay, and stands still', async () => {
  const { whole } = await traces();
  const cut = whole.slice(0, whole.indexOf('"timeNs":60000000')).replace('"virtual"', '"realtime"');
  const { http, output } = await view(cut);
  const { recording } = await http('/local/description');
  expect(recording).toMatchObject({ replayed: true, findings: [{ rule: 'address-spelling' }] });
  expect(recording.notices).toEqual([expect.stringContaining('cut short at 45.110 ms')]);
  await eventually(() => output.stderr).toContain('cut short');
  const { timeNs } = await http('/local');
  expect((await http('/local')).timeNs).toBe(timeNs);
});

test('a trace with dropped entries says so, and shows the rest with its recorded findings', async () => {
  const { http } = await view((await traces()).kept);
  expect((await http('/local/description')).recording).toMatchObject({
    replayed: false,
    notices: [expect.stringMatching(/first \d+ entries were dropped/)],
    findings: [{ rule: 'address-spelling' }],
  });
  const { traffic } = await http('/local/record');
  expect(traffic.events.at(-2).text).toContain('VG=40');
  expect(traffic).toMatchObject({ skipped: true, keptFromNs: traffic.events[0].timeNs });
});

test('what is no trace is refused in one line, with status 2', async () => {
  const { whole } = await traces();
  const cases = [
    ['0.000 ms  bus  START\n', 'run.jsonl:1: this is not a Sandbus trace'],
    [whole.replace('"device":"hist"', '"device":"nobody"'), `device: the trace's board has no "nobody"`],
  ];
  for (const [trace, cause] of cases) {
    const { status, stdout, stderr } = await sandbus(['view', fileWith(trace)]);
    expect([status, stdout, stderr.trim().split('\n')]).toEqual([2, '', [expect.stringContaining(cause)]]);
  }
});
