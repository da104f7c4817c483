import { once } from 'node:events';
import { connect } from 'node:net';
import { expect, onTestFinished } from 'vitest';
import { reportUnlessEnded } from '../../server/api/hosted-bench.ts';
import { SANDBUS, start } from '../support/process.ts';

export const HOUR_NS = 3600e9;
export const STATUS_READ = { transfer: { messages: [{ address: 0x20, read: 1 }] } };
/** Each field of this has to be measured afresh, so hours of it outlast any test. */
export const MOVING = { video: { source: { pattern: 'landscape', moveX: 3 } } };

export function eventually(look) {
  return expect.poll(look, { timeout: 60_000, interval: 10 });
}

/** `sandbus serve` in a process of its own, so that a server that is stuck fails the test and does not hang it. */
export async function serveApart(...args) {
  const server = start(process.execPath, [SANDBUS, 'serve', '--port', '0', ...args]);
  onTestFinished(() => void server.child.kill('SIGKILL'));
  const [, url] = await server.printed(/^listening on (\S+)\n/);
  const http = async (method, path, body = undefined) => {
    const response = await fetch(`${url}/v1${path}`, { method, body: JSON.stringify(body) });
    return { status: response.status, ...JSON.parse((await response.text()) || '{}') };
  };
  return {
    ...server,
    url,
    http,
    newBench: async (board = {}) => `/benches/${(await http('POST', '/benches', board)).id}`,
    /** The list does not wait for a busy bench. */
    timeOf: async (path) => (await http('GET', '/benches')).benches.find(({ id }) => path.endsWith(id)).timeNs,
  };
}

/** A bare TCP connection to the test's own server. `closed` gives all that the server sent. */
export async function bareSocket(serverUrl, text = '') {
  const socket = connect(Number(new URL(serverUrl).port), '127.0.0.1');
  onTestFinished(() => void socket.destroy());
  let received = '';
  socket
    .on('error', () => {})
    .on('data', (data) => {
      received += data;
    });
  const closed = new Promise((resolve) => socket.on('close', () => resolve(received)));
  await once(socket, 'connect');
  socket.write(text);
  return { socket, closed };
}

/** Keeps a bench busy, as a long request would, until the function that this returns is called. */
export function occupy(hosted) {
  let held = true;
  function* wait() {
    while (held) yield;
  }
  const release = () => {
    held = false;
  };
  onTestFinished(release);
  hosted.enqueue(wait()).catch(reportUnlessEnded);
  return release;
}
