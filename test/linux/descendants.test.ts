// What a program leaves behind keeps its output open, so whoever reads that to its end would wait for ever.
import { readFileSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Child } from '../../firmware-harness/launch/child.ts';
import { CC } from '../support/c.ts';
import { isRunning, start } from '../support/process.ts';
import { describeWith } from '../support/tools.ts';
import { program } from './rig.ts';

vi.mock('node:fs', { spy: true });

async function outputOf(command, args = [], env = {}) {
  const child = new Child({ command, args, env }, { url: '' }, 'pipe');
  const [status, stdout] = await Promise.all([child.status, text(child.process.stdout)]);
  return { status, stdout };
}

describeWith([CC], "a program's descendants", () => {
  // Each is a race, which a single look at /proc is all but sure to lose in this many runs.
  test.each([
    ['is in the middle of an exec', 'exec', 100, {}],
    ['execs while its long environment is being read', 'exec', 100, { PADDING: 'x'.repeat(120_000) }],
    ['forks and ends, as a daemon does', 'fork', 5, {}],
    ['has lost its first thread', 'thread', 5, {}],
  ])('one that %s ends with it', async (_, way, runs, env) => {
    const straggler = await program('straggler');
    for (let run = 0; run < runs; run++) {
      expect(await outputOf(straggler, [way], env)).toEqual({ status: 0, stdout: '' });
    }
  });

  test("another run's program, and one with no environment, are left alone", async () => {
    const other = new Child({ command: 'sleep', args: ['600'] }, { url: '' }, 'pipe');
    const bare = start('env', ['-i', '/bin/sleep', '600']);
    onTestFinished(() => {
      other.stop('SIGKILL');
      bare.child.kill('SIGKILL');
    });
    await outputOf('true');
    expect([other.process.pid, bare.child.pid].map(isRunning)).toEqual([true, true]);
    other.stop('SIGTERM');
    bare.child.kill('SIGTERM');
    expect([await other.status, (await bare.done).signal]).toEqual([143, 'SIGTERM']);
  });

  // As a user finds the processes of their own rootless container. Root is refused nothing, so this stands in.
  test('one whose environment may not be read, though its size is shown, is not waited for', async () => {
    const { child } = start('sleep', ['600']);
    onTestFinished(() => child.kill('SIGKILL'));
    await vi.waitFor(() => expect(readFileSync(`/proc/${child.pid}/stat`, 'utf8')).toContain('(sleep) S'), 60_000);
    const real = await vi.importActual('node:fs');
    let refusals = 0;
    readFileSync.mockImplementation((file, ...rest) => {
      if (file !== `/proc/${child.pid}/environ`) return real.readFileSync(file, ...rest);
      refusals++;
      throw Object.assign(new Error('permission denied'), { code: 'EACCES' });
    });
    onTestFinished(() => readFileSync.mockImplementation(real.readFileSync));
    await outputOf('true');
    expect(refusals).toBe(1);
  });
});
