import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { connect } from '../../firmware-harness/index.ts';
import { pester, SANDBUS, sandbus, scratch, start } from '../support/process.ts';
import { rawSocket } from '../support/raw-socket.ts';
import { startServer } from '../support/server.ts';

async function serving(...args) {
  const server = start(process.execPath, [SANDBUS, 'serve', ...args]);
  onTestFinished(() => void server.child.kill('SIGKILL'));
  const [, url] = await server.printed(/^listening on (\S+)\n/);
  return { ...server, url };
}

async function stateAt(url, options = {}) {
  const bench = await connect(url, options);
  const state = await bench.state();
  await bench.close();
  return state;
}

test('it prints its address, hosts a real-time bench called default, and ends cleanly on SIGTERM', async () => {
  const { url, child, done } = await serving('--port', '0');
  expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+$/);
  const bench = await connect(url);
  expect(await bench.state()).toMatchObject({ id: 'default', clock: 'realtime' });
  child.kill('SIGTERM');
  expect(await done).toMatchObject({ status: 0, stderr: '' });
  await expect(bench.state()).rejects.toThrow('the bench has ended');
});

test.each(['SIGINT', 'SIGQUIT'])('%s, however often it comes, lets it save its images', async (signal) => {
  const [board, image] = ['tv.yaml', 'nvm.bin'].map((name) => join(scratch(), name));
  writeFileSync(board, 'devices: { nvm: { type: 24c02 } }');
  const server = await serving('--port', '0', '--board', board, '--save-image', `nvm=${image}`);
  // A client that does not answer the closing of its socket draws the ending out.
  (await rawSocket(`${server.url}/v1/benches/default`)).socket.pause();
  await pester(server, signal);
  expect(readFileSync(image)).toEqual(Buffer.alloc(256, 0xff));
});

test('it takes a board and a token', async () => {
  const board = join(scratch(), 'tv.yaml');
  writeFileSync(board, 'clock: virtual\ndevices:\n  front: { type: tda9178, pins: { ADR: high } }\n');
  const { url } = await serving('--port', '0', '--board', board, '--token', 'abc');
  await expect(connect(url)).rejects.toMatchObject({ code: 'denied' });
  expect(await stateAt(url, { token: 'abc' })).toMatchObject({ timeNs: 0, devices: { front: { address: 0x70 } } });
});

test("on a Unix socket it replaces a killed server's file, leaves a live one alone, and removes its own", async () => {
  const socket = join(scratch(), 'bus.sock');
  const killed = await serving('--socket', socket);
  killed.child.kill('SIGKILL');
  await killed.done;
  const { url, child, done } = await serving('--socket', socket);
  expect(url).toBe(`unix:${socket}`);
  expect((await sandbus(['serve', '--socket', socket])).stderr).toContain('another program listens there');
  expect((await stateAt(url)).id).toBe('default');
  child.kill('SIGINT');
  await done;
  expect(existsSync(socket)).toBe(false);
});

test('a port and a socket together serve the same benches', async () => {
  const socket = join(scratch(), 'bus.sock');
  const { url } = await serving('--socket', socket, '--port', '0', '--clock', 'virtual');
  await fetch(`${url}/v1/benches/default/advance`, { method: 'POST', body: '{"ns": 7}' });
  expect((await stateAt(`unix:${socket}`)).timeNs).toBe(7);
});

test('what stops it from starting is told in one line, with status 2', async () => {
  const file = join(scratch(), 'notes.txt');
  writeFileSync(file, 'seed: 1\nbus: { speed: 1 }\n');
  const { port } = new URL((await startServer()).url);
  const cases = [
    [['--board', 'nowhere.yaml'], 'cannot read nowhere.yaml: no such file'],
    [['--board', file], 'notes.txt:2: bus.speed: unknown key "speed"; did you mean "speedHz"?'],
    [['--port', port], 'another program listens there'],
    [['--port', 'http'], 'Give a whole number from 0 to 65535'],
    [['--socket', file], 'a file that is not a socket is in the way'],
  ];
  for (const [args, cause] of cases) {
    const { status, stdout, stderr } = await sandbus(['serve', ...args]);
    expect({ status, stdout, lines: stderr.trim().split('\n') }).toEqual({
      status: 2,
      stdout: '',
      lines: [expect.stringContaining(cause)],
    });
  }
  expect(readFileSync(file, 'utf8')).toContain('seed');
});
