import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { CC } from '../support/c.ts';
import { scratch } from '../support/process.ts';
import { describeWith } from '../support/tools.ts';
import { keepSending, mock, rawMock } from './mock.ts';
import { encodeResponse, words } from './proto.ts';
import { hex, LOST, OK, session } from './session.ts';

const tooSlow = (ms) => `it did not answer within ${ms} ms; if it is only slow, raise SANDBUS_TIMEOUT_MS`;

describeWith([CC], "the C client's time-out", () => {
  // On a loaded machine this may strike a sound handshake too, so the tests that need one retry it.
  const env = { SANDBUS_TIMEOUT_MS: '200' };
  const trickle = (socket, first, next) => {
    socket.write(first);
    keepSending(socket, () => socket.write(next));
  };

  test.each([
    ['is silent', () => {}],
    ['trickles', (socket) => trickle(socket, 'HTTP/1.1 101 ', 'a')],
  ])('ends a handshake that %s', async (_, onUpgrade) => {
    const url = await rawMock(onUpgrade);
    const c = await session('client', env);
    expect(await c.connect(url)).toEqual({ status: LOST, error: `cannot join ${url}: ${tooSlow(200)}` });
  });

  test.each(['TCP', 'a Unix socket'])('ends a connect over %s that is never accepted', async (kind) => {
    const c = await session('link');
    const path = kind === 'TCP' ? undefined : join(scratch(), 's');
    const { failed, port } = await c(`listen_full ${hex(path)}`);
    expect(failed).toBe(0);
    const url = path ? `unix:${path}` : `http://127.0.0.1:${port}`;
    expect(await c.connect(url, undefined, 200)).toEqual({
      status: LOST,
      error: `cannot join ${url}: ${tooSlow(200)}`,
    });
  });

  test.each([
    ['silence', () => {}],
    ['a frame that trickles', (_, socket) => trickle(socket, Buffer.of(0x82, 126, 255, 255), 'a')],
    ['endless fragments', (_, socket) => trickle(socket, Buffer.of(2, 0), Buffer.of(0, 0))],
    ['endless pings', (ws, socket) => keepSending(socket, () => ws.ping())],
    ['endless events', (ws, socket) => keepSending(socket, () => ws.send(encodeResponse({ events: [{}] })))],
  ])('holds against %s, while signals keep interrupting', async (_, stall) => {
    const url = await mock((_, ws, socket) => void stall(ws, socket));
    const c = await session('client', env);
    await c('interrupt_often');
    await expect.poll(async () => (await c.connect(url)).status, { timeout: 60_000 }).toBe(OK);
    const beforeMs = performance.now();
    expect(await c('start')).toEqual({ status: LOST, error: `lost the bench at ${url}: ${tooSlow(200)}` });
    expect(performance.now() - beforeMs).toBeGreaterThan(180);
  });

  test('holds against a server that stops reading', async () => {
    const url = await mock((_, ws) => ws.pause());
    const c = await session('link', env);
    await expect.poll(async () => (await c.connect(url)).status, { timeout: 60_000 }).toBe(OK);
    const big = words({ ops: [{ transfer: { messages: [{ address: 0x20, write: Buffer.alloc(200_000) }] } }] });
    const { status, error, unanswered } = await c(`queue 1000 ${big}`);
    expect([status, error]).toEqual([LOST, `lost the bench at ${url}: ${tooSlow(200)}`]);
    expect(unanswered).toBeLessThan(1000);
  });

  test('leaves out the time for which the firmware itself was stopped', async () => {
    const c = await session('client', { SANDBUS_TIMEOUT_MS: '2000' });
    const url = await mock(async () => {
      await delay(150);
      c.child.kill('SIGSTOP');
      await delay(2100);
      c.child.kill('SIGCONT');
      await delay(100);
      return { results: [{}] };
    });
    await c.connect(url);
    expect(await c('start')).toEqual({ status: OK });
  });
});
