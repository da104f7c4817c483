import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { connect } from '../../firmware-harness/index.ts';
import { SANDBUS, scratch, start } from '../support/process.ts';

export function saved(name, content, folder = scratch()) {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

/** `sandbus serve`, and a client of its default bench. */
export async function served(...args) {
  const server = start(process.execPath, [SANDBUS, 'serve', '--port', '0', '--clock', 'virtual', ...args]);
  onTestFinished(() => void server.child.kill('SIGKILL'));
  const [, url] = await server.printed(/listening on (\S+)/);
  return { bench: await connect(url), stop: () => server.child.kill('SIGTERM') && server.done };
}
