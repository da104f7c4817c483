import { createInterface } from 'node:readline';
import { expect, onTestFinished } from 'vitest';
import { C_CLIENT_SOURCES, C_LINK_SOURCES, compileC } from '../support/c.ts';
import { start } from '../support/process.ts';
import { startServer } from '../support/server.ts';

/** The values of sandbus_status. They are public, so they never change. */
export const [OK, BUS_BUSY, ADDRESS_NACK, DATA_NACK, REFUSED, LOST] = [0, 1, 2, 3, 100, 101];

const PROGRAMS = 'test/c-client/programs';
const SOURCES = { client: C_CLIENT_SOURCES, link: C_LINK_SOURCES };

function program(name) {
  return compileC(name, [`${PROGRAMS}/${name}.c`, `${PROGRAMS}/repl.c`, ...SOURCES[name]]);
}

/** Text or bytes, as a word of a command. */
export function hex(value) {
  return value === undefined ? 'null' : Buffer.from(value).toString('hex') || '-';
}

export function messageWords({ address, write, read }) {
  return `${address} ${read === undefined ? `0 ${hex(write)}` : `1 ${read}`}`;
}

/** An answer's items become lists under their kinds. */
function gather(items) {
  const answer = {};
  for (const { item, ...rest } of items)
    Object.assign(answer, item ? { [item]: [...(answer[item] ?? []), rest] } : rest);
  return answer;
}

/** Runs a test program under the sanitizers. Unless a test takes its `exit()`, it must end with no report or leak. */
export async function session(name, env = {}) {
  const options = { stdio: 'pipe', env: { SANDBUS_TIMEOUT_MS: '60000', ...env } };
  const { child, done, output } = start(await program(name), [], options);
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  let judged = false;
  child.stdin.on('error', () => {});
  const finish = () => {
    judged = true;
    child.stdin.end();
    return done;
  };
  onTestFinished(async () => {
    if (judged) return;
    const { status, stderr } = await finish();
    expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  });
  const ask = async (command) => {
    child.stdin.write(`${command}\n`);
    const { value = '' } = await lines.next();
    if (!value.endsWith(']')) throw new Error(`${name} ended during "${command.slice(0, 80)}": ${(await done).stderr}`);
    return gather(JSON.parse(value));
  };
  /** Gives a last command, if any, and how the program ended. */
  ask.exit = (command = undefined) => {
    if (command) child.stdin.write(`${command}\n`);
    return finish();
  };
  ask.connect = (url, token = undefined, timeoutMs = 0) => ask(`connect ${hex(url)} ${hex(token)} ${timeoutMs}`);
  return Object.assign(ask, { child, output });
}

export async function joined(name, url, env = {}) {
  const ask = await session(name, env);
  expect(await ask.connect(url)).toEqual({ status: OK });
  return ask;
}

/** A test program on a new bench of a real server. `traffic` is what the bus has carried, in short. */
export async function onBench(name, board = {}) {
  const server = await startServer();
  const { bench, url } = server.newBench(board);
  const traffic = [];
  bench.events.on(['start', 'byte', 'stop'], ({ kind, byte, ack }) => {
    traffic.push(kind === 'byte' ? `${hex([byte])}${ack ? '+' : '-'}` : kind);
  });
  return { server, bench, url, traffic, c: await joined(name, url) };
}
