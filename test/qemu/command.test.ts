import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { launchQemu } from '../../firmware-harness/launch/qemu.ts';
import { compileC } from '../support/c.ts';
import { isRunning, run, SANDBUS, scratch, start } from '../support/process.ts';
import { rig } from '../support/rig.ts';
import { describeWith } from '../support/tools.ts';
import {
  linesOf,
  MPS2,
  newRig,
  QEMU_TOOLS,
  qemuCommand,
  quietly,
  refused,
  startSandbusQemu,
  useMachines,
} from './rig.ts';

const FOR_EVER = 's41 n p dFFFFFFFF';

const standIn = (version, ...flags) =>
  compileC('qemu-system-arm', ['test/qemu/stand-in.c'], [`-DVERSION=${version}`, ...flags]);

async function outcomeOf(started) {
  const { status, stdout, stderr } = await started.done;
  return { status, said: linesOf(stderr), stdout };
}

async function expectRefusal(command, cause, env = {}) {
  const { url } = await newRig();
  const started = startSandbusQemu(command, { env: { SANDBUS_URL: url, ...env } });
  expect(await outcomeOf(started)).toEqual({ stdout: '', ...refused(cause) });
}

/** The QEMU that `sandbus qemu` is running. */
function childOf({ child: { pid } }) {
  return Number(readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8'));
}

describeWith(QEMU_TOOLS, 'sandbus qemu', () => {
  useMachines(MPS2);

  test("it leaves stdout to QEMU, and exits with QEMU's status", async () => {
    expect(await startSandbusQemu(qemuCommand('s41 n p x7')).done).toMatchObject({
      status: 7,
      stdout: '+ 05 ',
      stderr: '',
    });
  });

  test('it joins a bench over a Unix socket, with a token', async () => {
    const tv = await newRig({}, { socket: join(scratch(), 'bench.sock'), token: 'sesame' });
    expect(tv.url).toMatch(/^unix:/);
    expect(await tv.runCommand('s41 n p')).toEqual(quietly('+ 05'));
  });

  test('a program that QEMU starts is left alone', async () => {
    const { env } = await launchQemu({ state: rig().state() }, { command: ['qemu-system-arm'] });
    const file = join(scratch(), 'state');
    const tv = await newRig();
    await tv.launch(qemuCommand('', { args: ['-incoming', `exec:echo "$LD_PRELOAD" > ${file}`] }));
    await vi.waitUntil(() => existsSync(file) && readFileSync(file, 'utf8'), { timeout: 60_000 });
    expect(readFileSync(file, 'utf8')).toContain(env.LD_PRELOAD);
  });

  describe('gives a one-line cause, and runs no firmware, for', () => {
    test('a machine with no I2C bus', async () => {
      await expectRefusal(['qemu-system-arm', '-M', 'microbit', '-display', 'none'], /QEMU's microbit has no I2C bus/);
    });

    test('a missing QEMU', async () => {
      await expectRefusal(['qemu-system-none'], /cannot run qemu-system-none: not found; .*apt-get install/);
    });

    test('a missing compiler', async () => {
      await expectRefusal(qemuCommand(''), /no C compiler "no-such-cc"/, { SANDBUS_CC: 'no-such-cc' });
    });

    test('a program that is not QEMU', async () => {
      await expectRefusal(['timeout', '60', ...qemuCommand('s41 n p')], /timeout is not QEMU/);
    });

    test('a wrapper script', async () => {
      const script = join(scratch(), 'run-qemu');
      writeFileSync(script, '#!/bin/sh\necho ran\n', { mode: 0o755 });
      await expectRefusal([script], /run-qemu is a script.*put `sandbus qemu --` before/);
    });

    test.each(['-static', '-static-pie'])('a QEMU linked with %s', async (flag) => {
      await expectRefusal([await standIn('7,2,0', flag)], /is statically linked/);
    });

    test("another processor's QEMU", async () => {
      const firmware = qemuCommand('').at(-1);
      await expectRefusal([firmware], /is built for another processor/);
    });

    test.each(['6,2,0', '7,1,94', '12,0,0'])('version %s', async (version) => {
      const cause = `QEMU ${version.replaceAll(',', '.')} is not supported; use one from 7.2 to 11`;
      await expectRefusal([await standIn(version, '-rdynamic')], cause);
    });

    test('a QEMU that lacks a function', async () => {
      await expectRefusal([await standIn('7,2,0', '-rdynamic')], /does not export type_register_static/);
    });

    test('-daemonize', async () => {
      await expectRefusal(qemuCommand('', { args: ['-daemonize'] }), /-daemonize.*leave it out/);
    });
  });

  test('QEMU refuses to start if the bridge was not loaded after all', async () => {
    const { command, args } = await launchQemu({ state: rig().state() }, { command: qemuCommand('s41 n p') });
    const stderr = expect.stringContaining("'sandbus-bridge' is not a valid device");
    expect(await run(command, args)).toMatchObject({ status: 1, stdout: '', stderr });
  });

  describe('when the server', () => {
    async function runOnOwnServer(signal) {
      const server = start(process.execPath, [SANDBUS, 'serve', '--port', '0', '--clock', 'virtual']);
      try {
        const [url] = await server.printed(/http:\S+/);
        const env = { SANDBUS_URL: url, SANDBUS_TIMEOUT_MS: signal === 'SIGSTOP' ? '5000' : undefined };
        const qemu = startSandbusQemu(qemuCommand(FOR_EVER), { env });
        await qemu.printed(/05/);
        server.child.kill(signal);
        return await outcomeOf(qemu);
      } finally {
        server.child.kill('SIGKILL');
      }
    }

    test('dies under sleeping firmware, QEMU ends with the cause', async () => {
      expect(await runOnOwnServer('SIGKILL')).toMatchObject(refused(/^sandbus: lost the bench at http/));
    });

    test('hangs, QEMU ends with the cause', async () => {
      expect(await runOnOwnServer('SIGSTOP')).toMatchObject(refused(/did not answer within 5000 ms/));
    });

    test('goes in mid-read, the firmware gets no byte', async () => {
      const tv = await newRig();
      tv.bench.events.on(['start'], () => tv.server.benches.delete(tv.bench.id));
      expect(await tv.run('s41 r r n p')).toMatchObject({ printed: '', ...refused(/the bench has ended/) });
    });

    test('goes while the machine is paused, QEMU ends with the cause', async () => {
      const tv = await newRig();
      const qemu = await tv.launch(qemuCommand('', { args: ['-S'] }));
      await vi.waitUntil(() => tv.bench.bridges.size > 0, { timeout: 60_000 });
      await tv.server.close();
      expect(await outcomeOf(qemu)).toMatchObject(refused(/lost the bench/));
    });
  });

  test.each(['SIGINT', 'SIGTERM', 'SIGKILL'])('after %s no QEMU and no file is left', async (signal) => {
    const folder = scratch();
    const started = startSandbusQemu(qemuCommand(FOR_EVER), { env: { TMPDIR: folder }, cwd: folder });
    await started.printed(/05/);
    const qemu = childOf(started);
    expect(isRunning(qemu)).toBe(true);
    started.child.kill(signal);
    await started.done;
    await vi.waitUntil(() => !isRunning(qemu), { timeout: 60_000 });
    expect(readdirSync(folder)).toEqual([]);
  });
});
