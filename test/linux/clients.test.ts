// Other people's programs, unmodified.
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { packagePath } from '../../firmware-harness/files.ts';
import { CC } from '../support/c.ts';
import { run } from '../support/process.ts';
import { describeWith, tool } from '../support/tools.ts';
import { exec, PYTHON, REALTIME, sandbusExec, WITH_I2C_TOOLS } from './rig.ts';

const shell = (commands, options = {}) => exec('sh', ['-ec', commands], options);

describeWith(WITH_I2C_TOOLS, 'i2c-tools', () => {
  test('i2cdetect finds the whole default board, and `sandbus exec` has no finding to print', async () => {
    const { status, stdout, stderr } = await sandbusExec(['--', 'i2cdetect', '-y', '1']);
    expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
    expect(stdout.match(/ [0-9a-f]{2}(?= )/g)).toEqual([' 20', ' 24', ' 38', ' 48', ' 68']);
    expect(stdout.match(/--/g)).toHaveLength(0x78 - 0x08 - 5);
  });

  test.each(['-y', '-y -a', '-y -q', '-y -r', '-y -r -a'])(
    'i2cdetect %s gives no finding, even later',
    async (flags) => {
      const { stdout, bench } = await shell(`i2cdetect ${flags} 1; sleep 5`);
      expect(stdout).toMatch(/^20: 20 --.*^60: (-- ){8}68/ms);
      expect(bench.findings.list()).toEqual([]);
    },
  );

  test('i2cdetect lists the bus, under its own number, and its functions', async () => {
    const { stdout } = await shell('i2cdetect -l; i2cdetect -F 4; i2cget -y Sandbus 0x68', { bus: 4 });
    expect(stdout).toMatch(
      /^i2c-4\ti2c +\tSandbus +\tI2C adapter\nFunctionalities implemented by \/dev\/i2c\/4:\n(.* yes\n){15}0x01\n$/,
    );
  });

  test('i2cset writes bytes, words and blocks, and i2cget reads', async () => {
    const { stdout, bench } = await shell(`
      i2cget -y 1 0x20; i2cget -y 1 0x20 0 w; i2cget -y 1 0x68 0 i 2
      i2cset -y 1 0x20 0x04 24; i2cset -y 1 0x20 0x05 0x2814 w; i2cset -y 1 0x20 0x07 28 36 12 i`);
    expect(stdout).toBe('0x05\n0x0004\n0x01 0xff\n');
    expect(bench.state().devices.pic.fields).toMatchObject({ BT: 24, NL: 20, VG: 40, PK: 28, SP: 36, CR: 12 });
  });

  test('i2cdump finds the status at every subaddress', async () => {
    const { stdout } = await shell('i2cdump -y 1 0x20 b');
    expect(stdout.match(/ 0[45](?= )/g)).toEqual([' 05', ...Array(255).fill(' 04')]);
  });

  test('i2ctransfer combines messages, and names the errno of a NACK', async () => {
    const board = { devices: { pic: { type: 'tda9178', pins: { ADEXT1: 1 } } } };
    const result = await shell('sleep 0.11; i2ctransfer -y 1 w2@0x20 6 40 r3; i2ctransfer -y 1 r1@0x21', { board });
    expect(result).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(/^0x05 0x.0 0x60\n$/),
      stderr: 'Error: Sending messages failed: No such device or address\n',
    });
    expect(result.bench.state().devices.pic.fields.VG).toBe(40);
  });
});

describeWith([CC, tool('smbus2', 'python3-smbus2', [PYTHON, '-c', 'import smbus2'])], 'smbus2', () => {
  test('it reads, writes, combines messages and raises the errno of a NACK', async () => {
    const source = `
from smbus2 import SMBus, i2c_msg
with SMBus(1) as bus:
    print(bus.read_byte(0x20), bus.read_word_data(0x68, 0), bus.read_i2c_block_data(0x20, 0, 1), len(bus.read_block_data(0x20, 0)))
    bus.write_byte_data(0x20, 6, 40)
    bus.write_i2c_block_data(0x20, 7, [28, 36])
    bus.i2c_rdwr(i2c_msg.write(0x20, [9, 12]), status := i2c_msg.read(0x20, 1))
    print(list(status))
    bus.write_quick(0x21)`;
    const { stdout, stderr, bench } = await exec(PYTHON, ['-c', source]);
    expect(stdout).toBe('5 65281 [4] 4\n[4]\n');
    expect(stderr).toMatch(/OSError: \[Errno 6\] No such device or address\n$/);
    expect(bench.state().devices.pic.fields).toMatchObject({ VG: 40, PK: 28, SP: 36, CR: 12 });
  });
});

const NODE_PREFIX = dirname(dirname(process.execPath));
const NODE_HEADERS = tool("Node's headers", 'libnode-dev', ['test', '-f', join(NODE_PREFIX, 'include/node/node.h')]);

describeWith([CC, tool('g++'), tool('make'), tool('python3'), NODE_HEADERS], "npm's i2c-bus", () => {
  // The build installs without scripts. With the headers at hand, node-gyp downloads nothing.
  beforeAll(async () => {
    const addons = ['i2c-bus/build/Release/i2c.node', 'epoll/build/Release/epoll.node'];
    if (addons.every((addon) => existsSync(packagePath('node_modules', addon)))) return;
    const mend = 'npm drops i2c-bus if it cannot build it; run `npm ci --ignore-scripts`';
    expect(existsSync(packagePath('node_modules/i2c-bus')), mend).toBe(true);
    // `npm rebuild` would skip them: allowScripts in package.json spares users of a git URL their compiling.
    const env = { npm_config_nodedir: NODE_PREFIX, CXXFLAGS: '-O0' };
    for (const [name] of addons.map((addon) => addon.split('/'))) {
      const built = await run('npm', ['run', 'install'], { cwd: packagePath('node_modules', name), env });
      expect(built).toMatchObject({ status: 0 });
    }
  });

  test('it works from worker threads, even where io_uring is asked for, and leaves other files alone', async () => {
    const source = `
      import i2c from ${JSON.stringify(packagePath('node_modules/i2c-bus/i2c-bus.js'))};
      import { readFileSync, statSync } from 'node:fs';
      const bus = await i2c.openPromisified(1);
      const [{ buffer }] = await Promise.all([bus.i2cRead(0x20, 1, Buffer.alloc(1)), bus.writeByte(0x68, 1, 34)]);
      await bus.i2cWrite(0x20, 2, Buffer.from([6, 40]));
      const nack = await bus.receiveByte(0x21).catch((error) => error.code);
      const found = await bus.scan();
      await bus.close();
      const [status, name] = [i2c.openSync(1).receiveByteSync(0x20), readFileSync('/proc/self/comm', 'utf8')];
      console.log(JSON.stringify([buffer[0], nack, found, status, name, statSync('/dev/i2c-1').isCharacterDevice()]));`;
    const command = ['UV_USE_IO_URING=1', process.execPath, '--input-type=module', '-e', source];
    const { stdout, stderr, bench } = await exec('env', command, REALTIME);
    expect({ stdout, stderr }).toEqual({ stdout: '[5,"ENXIO",[32,56,72,104],4,"node\\n",true]\n', stderr: '' });
    expect(bench.state().devices).toMatchObject({ pic: { fields: { VG: 40 } }, hist: { fields: { VG: 34 } } });
  });

  test("npm's pcf8574 driver works the expander, and through it the TL1051", async () => {
    const source = `
      const { PCF8574 } = require(${JSON.stringify(packagePath('node_modules/pcf8574'))});
      const bus = require(${JSON.stringify(packagePath('node_modules/i2c-bus'))}).openSync(1);
      const port = new PCF8574(bus, 0x38, true);
      (async () => {
        await port.outputPin(0, false, false);
        await port.outputPin(1, false, false);
        await port.setPin(1, true);
        await port.inputPin(2, false);
        await port.inputPin(3, false);
        await port.doPoll();
        console.log(port.getPinValue(2), port.getPinValue(3));
      })();`;
    const board = { ...REALTIME.board, devices: { cam: { type: 'tl1051', parts: { port: { pins: { P2: 'low' } } } } } };
    const { stdout, stderr, bench } = await exec(process.execPath, ['-e', source], { ...REALTIME, board });
    expect({ stdout, stderr }).toEqual({ stdout: 'false true\n', stderr: '' });
    expect(bench.state().devices).toMatchObject({ 'cam.port': { fields: { LATCH: 0xfe } }, cam: { pins: { WB: 3 } } });
    expect(bench.findings.list()).toEqual([]);
  });
});
