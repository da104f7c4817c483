// What the shim cannot serve, and what happens when the server goes.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Bench } from '../../server/engine/bench.ts';
import { mock } from '../c-client/mock.ts';
import { scratch } from '../support/process.ts';
import { startServer } from '../support/server.ts';
import { describeWith } from '../support/tools.ts';
import { exec, launchOn, PYTHON, program, python, sandbusExec, script, WITH_I2C_TOOLS, WITH_PYTHON } from './rig.ts';

describeWith(WITH_PYTHON, 'programs that the shim cannot get into', () => {
  /** A copy of an ordinary program, with one field of its ELF file changed. */
  async function patched(change) {
    const [bytes, file] = [readFileSync(await program('unseen')), join(scratch(), 'patched')];
    change(bytes);
    writeFileSync(file, bytes, { mode: 0o755 });
    return file;
  }

  test.each([
    ['it is statically linked', () => program('unseen', ['-static'])],
    ['it is statically linked', () => program('unseen', ['-static-pie'])],
    ['Go programs call the kernel directly', () => program('unseen', ['-DAS_GO'])],
    ['it is linked with musl', () => program('unseen', ['-Wl,--dynamic-linker=/lib/ld-musl-x86_64.so.1'])],
    ['it is not built for this machine', () => patched((bytes) => bytes.writeUInt16LE(40, 18))],
  ])('one is refused because %s', async (cause, build) => {
    await expect(exec(await build())).rejects.toThrow(`a virtual bus: ${cause}`);
  });

  test("an ordinary program's I2C ioctl on another file gets to the kernel", async () => {
    expect(await exec(await program('unseen'))).toMatchObject({ status: 0, stdout: 'the kernel answered -1\n' });
  });

  test.each([
    ['a static program', '"$0"', ['-static']],
    ['a program with an emptied environment', 'env -i "$0"', []],
  ])('%s that a script starts is stopped at its first I2C ioctl', async (_, command, flags) => {
    const { status, stdout, stderr } = await sandbusExec([
      'sh',
      '-c',
      `ulimit -c 0; ${command}`,
      await program('unseen', flags),
    ]);
    expect({ status, stdout }).toEqual({ status: 159, stdout: '' });
    expect(stderr).toMatch(
      /^sandbus: a program was stopped before it could reach a real I2C bus: it is static, .*\n$/m,
    );
  });

  test('io_uring is not there, and setuid bits are ignored', async () => {
    const { shown } = await python(`
      SYS_io_uring_setup, PR_GET_NO_NEW_PRIVS = 425, 39
      show(attempt(c, 'syscall', SYS_io_uring_setup, 1, ctypes.create_string_buffer(120)), c('prctl', PR_GET_NO_NEW_PRIVS, 0, 0, 0, 0))`);
    expect(shown).toEqual(['ENOSYS', 1]);
  });
});

describeWith([...WITH_PYTHON, ...WITH_I2C_TOOLS], 'when the server goes', () => {
  /** Firmware that takes any error for a bus error. */
  const RETRYING = script('  fd = chip()\n  while True: attempt(os.read, fd, 1)');

  async function dyingBench() {
    const server = await startServer();
    const place = server.newBench();
    const stopListening = place.bench.events.on(['stop'], () => {
      stopListening();
      server.close();
    });
    return place;
  }

  test('firmware that would retry for ever is ended, with the cause', async () => {
    const place = await dyingBench();
    expect(await launchOn(place, PYTHON, RETRYING)).toEqual({
      status: 69,
      stdout: '',
      stderr: `sandbus: lost the bench at ${place.url}: the bench has ended\n`,
    });
  });

  test('so is a script that would, and that hides its errors', async () => {
    const { url } = await dyingBench();
    const commands = 'while :; do i2cget -y 1 0x20 >/dev/null 2>&1; done';
    expect(await sandbusExec(['sh', '-c', commands], { env: { SANDBUS_URL: url } })).toMatchObject({
      status: 69,
      stderr: expect.stringMatching(/^sandbus: (lost the bench at|cannot join) http:.*\n$/),
    });
  });

  test.each([
    ['hangs', () => undefined, 'it did not answer within 300 ms'],
    [
      'answers without the bytes',
      ({ ops }) => ({ results: ops.map(() => ({})) }),
      'its answer does not fit the request',
    ],
  ])('a server that %s ends the run too', async (_, answer, cause) => {
    vi.stubEnv('SANDBUS_TIMEOUT_MS', cause.includes('300') ? '300' : '60000');
    onTestFinished(() => vi.unstubAllEnvs());
    const place = { bench: new Bench(), url: await mock(answer) };
    expect(await launchOn(place, PYTHON, RETRYING)).toMatchObject({
      status: 69,
      stderr: expect.stringContaining(cause),
    });
  });

  test('a child that is pointed at a bench with another kind of clock is told so', async () => {
    const { url } = (await startServer()).newBench({ clock: 'realtime' });
    expect(await exec('env', [`SANDBUS_URL=${url}`, 'i2cget', '-y', '1', '0x20'])).toMatchObject({
      status: 69,
      stderr: expect.stringContaining("has another kind of clock than this run's bench"),
    });
  });
});
