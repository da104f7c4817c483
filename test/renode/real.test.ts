// The full test, on the Renode in SANDBUS_TEST_RENODE or on PATH. Debian has none, so CI may skip this one.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { EXAMPLE, EXAMPLE_TOOLS, expectSurvivesPowerCut, POWER_CUT_RUN_MS, useExample } from '../support/example.ts';
import { SANDBUS, scratch, start } from '../support/process.ts';
import { startServer } from '../support/server.ts';
import { describeWith, tool } from '../support/tools.ts';
import { controllerCases } from './controller-cases.ts';
import { BRIDGE, type Monitor, makeMachine, startMonitor, writeFile } from './monitor.ts';

const RENODE = process.env.SANDBUS_TEST_RENODE || 'renode';
const TITLE = 'a real Renode';
const PORT = join(EXAMPLE, 'ports/stm32');

function realRenodeCases() {
  // Renode keeps its settings and its history of commands here.
  const env = { XDG_CONFIG_HOME: '' };
  const missing = new Set();
  let monitor: Monitor;

  beforeAll(async () => {
    env.XDG_CONFIG_HOME = mkdtempSync(join(tmpdir(), 'sandbus-test-'));
    monitor = await startMonitor(RENODE, ['--console', '--disable-gui', '--plain'], env);
    monitor.type(`include "${BRIDGE}"`);
    expect(await monitor.sync()).not.toMatch(/error/i);
    // A release has one of these two.
    for (const type of ['STM32F4_I2C', 'STM32F1_I2C']) {
      monitor.type('mach create', `machine LoadPlatformDescriptionFromString "i2c1: I2C.${type} @ sysbus 0"`, 'Clear');
      if (/error/i.test(await monitor.sync())) missing.add(type);
    }
    expect(missing.size).toBeLessThan(2);
  });
  afterAll(async () => {
    await monitor?.quit();
    rmSync(env.XDG_CONFIG_HOME, { recursive: true, force: true });
  });

  function wrapped(args, moreEnv = {}) {
    const command = [SANDBUS, 'renode', '--controller', 'i2c1', '--', RENODE, ...args];
    const started = start(process.execPath, command, { env: { ...env, ...moreEnv } });
    onTestFinished(() => void started.child.kill());
    return started;
  }

  controllerCases(
    () => monitor,
    (type) => !missing.has(type),
  );

  describeWith([...EXAMPLE_TOOLS, tool('arm-none-eabi-gcc', 'gcc-arm-none-eabi')], 'the example firmware', () => {
    const example = useExample('stm32');

    /** The port's own script, beside its platform with the controller that this Renode has. */
    function script() {
      const type = missing.has('STM32F4_I2C') ? 'STM32F1_I2C' : 'STM32F4_I2C';
      const text = (name) => readFileSync(join(PORT, name), 'utf8');
      const platform = writeFile('soc.repl', text('stm32f407.repl').replace('I2C.STM32F4_I2C', `I2C.${type}`));
      return writeFile(
        'my tv.resc',
        `$elf="${example.path}"\n${text('tv.resc').replace('$ORIGIN/stm32f407.repl', `"${platform}"`)}`,
      );
    }

    test('survives a power cut, with the same traffic at the same times in two runs', async () => {
      const server = await startServer();
      const traces = [[], []];
      for (const trace of traces) {
        const { bench, url } = server.newBench();
        bench.events.on(['start', 'byte', 'stop'], (event) => trace.push(event));
        const args = [script(), '-e', `emulation RunFor "${POWER_CUT_RUN_MS / 1000}"`];
        const result = await expectSurvivesPowerCut(bench, () => wrapped(args, { SANDBUS_URL: url }).done);
        expect(result).toMatchObject({ status: 0, stderr: '' });
        expect(bench.findings.list()).toEqual([]);
        expect(result.stdout).toMatch(/TDA9178 does not answer.*TDA9178 lost power.*TDA9178 loaded/s);
        expect(result.stdout).not.toMatch(/bus error|\[(WARNING|ERROR)\] (?!i2c1)/);
      }
      expect(traces[1]).toEqual(traces[0]);
    });

    test('runs on after `start`, until a server that dies ends it with the cause', async () => {
      const server = await startServer();
      const { bench, url } = server.newBench();
      const folder = scratch();
      const { done } = wrapped([script(), '-e', 'start'], { SANDBUS_URL: url, TMPDIR: folder });
      await Promise.race([done, new Promise((resolve) => bench.clock.at(200_000_000, resolve))]);
      await server.close();
      expect(await done).toMatchObject({
        status: 2,
        stderr: expect.stringMatching(/^sandbus: cannot use the bench .+\n$/),
      });
      expect(readdirSync(folder)).toEqual([]);
    });
  });

  const resc = (...lines) => writeFile('tv.resc', [...makeMachine('STM32F7_I2C'), ...lines].join('\n'));

  test('a script can attach the bench itself, run the machine and quit', async () => {
    const read = ['sysbus WriteDoubleWord 0x40005004 0x02012440', 'sysbus ReadDoubleWord 0x40005024'];
    const { status, stdout } = await wrapped([resc('include $sandbus', 'start', ...read, 'quit')]).done;
    expect(stdout).toMatch(/^0x00000005\r*$/m);
    expect(status).toBe(0);
  });

  test.each([
    ['a script that fails', () => [resc('nonsense')], /could not run `include .*tv.resc"`/],
    [
      'a script that runs with no bench',
      () => [resc('emulation RunFor "0.001"', 'quit')],
      /ran the machine without the bench/,
    ],
    [
      'a controller that the platform lacks',
      () => [writeFile('soc.repl', 'twi0: I2C.NRF52840_I2C @ sysbus 0x40003000')],
      /the platform has no i2c1; its I2C peripherals are: twi0/,
    ],
  ])('%s fails the run, though Renode exits with 0', async (_title, args, cause) => {
    expect(await wrapped(args()).done).toMatchObject({ status: 2, stderr: expect.stringMatching(cause) });
  });
}

if (process.env.SANDBUS_TEST_RENODE || spawnSync('sh', ['-c', 'command -v renode']).status === 0) {
  describe(TITLE, realRenodeCases);
} else {
  test(TITLE, (context) => {
    const reason = 'needs Renode, which Debian lacks: put `renode` on PATH, or its path in SANDBUS_TEST_RENODE';
    console.warn(`skipped "${TITLE}": ${reason}`);
    context.skip(reason);
  });
}
