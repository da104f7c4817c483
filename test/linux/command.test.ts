// `sandbus exec` from outside, and with it what all three wrappers share.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Child } from '../../firmware-harness/launch/child.ts';
import { isRunning, SANDBUS, sandbus, scratch, start } from '../support/process.ts';
import { startServer } from '../support/server.ts';
import { describeWith, tool } from '../support/tools.ts';
import { boardFile, exec, sandbusExec, startExec, WITH_I2C_TOOLS } from './rig.ts';

const READ_STATUS = ['i2cget', '-y', '1', '0x20'];
const eventually = (check) => vi.waitFor(check, { timeout: 60_000 });

function script(folder, name, text) {
  writeFileSync(join(folder, name), `#!/bin/sh\n${text}\n`, { mode: 0o755 });
  return join(folder, name);
}

describeWith(WITH_I2C_TOOLS, 'sandbus exec', () => {
  test("arguments, stdin, stdout and the status are the command's own, and no file is left", async () => {
    const env = { TMPDIR: join(scratch(), 'odd $name') };
    mkdirSync(env.TMPDIR);
    const commands = 'cat; printf "[%s]" "$@"; echo "$SANDBUS_URL" >&2; exit 7';
    const { child, done } = startExec(['sh', '-c', commands, 'sh', '--bus', 'a b', '$x', ''], { env, stdio: 'pipe' });
    child.stdin.end('typed');
    expect(await done).toMatchObject({
      status: 7,
      stdout: 'typed[--bus][a b][$x][]',
      stderr: expect.stringMatching(/^http:\/\/127\.0\.0\.1:\d+\/v1\/benches\/default\n$/),
    });
    expect(readdirSync(env.TMPDIR)).toEqual([]);
  });

  test('findings, and faults that never fired, are printed at the end', async () => {
    const board = boardFile({ faults: [{ kind: 'nack-data', device: 'hist' }] });
    const { status, stdout, stderr } = await sandbusExec([
      '--board',
      board,
      '--bus',
      '0',
      'i2cset',
      '-y',
      '0',
      '0x20',
      '6',
      '64',
    ]);
    expect({ status, stdout }).toEqual({ status: 0, stdout: '' });
    expect(stderr).toMatch(/^sandbus: .*error.*VG.*\nsandbus: the fault nack-data \(id 1\) never fired\n$/);
  });

  test('a program that wants another bus is told about --bus', async () => {
    const { stderr } = await sandbusExec(['i2cget', '-y', '9178', '0x20']);
    expect(stderr).toContain(
      '\nsandbus: the program wanted /dev/i2c-9178, but the bench was /dev/i2c-1; add --bus 9178\n',
    );
  });

  test.each([
    [['no-such-firmware'], {}, 'sandbus: cannot run no-such-firmware: not found'],
    [['true'], { SANDBUS_CC: 'no-such-cc' }, 'no C compiler "no-such-cc"; run `sudo apt-get install gcc libc6-dev`'],
    [['--bus', 'one', 'true'], {}, 'Give a whole number from 0 to 1048575'],
    [['--nack-errno', 'EPIPE', 'true'], {}, 'Allowed choices are EREMOTEIO, ENXIO, EIO'],
  ])('%j with %j gives status 2 and one line', async (args, env, cause) => {
    const { status, stdout, stderr } = await sandbusExec(args, { env });
    expect({ status, stdout, lines: stderr.split('\n') }).toEqual({
      status: 2,
      stdout: '',
      lines: [expect.stringContaining(cause), ''],
    });
  });

  test.each([
    ['/etc/passwd', {}, 'cannot run /etc/passwd: it is not an executable file'],
    ['i2cget', { PATH: '/nowhere' }, 'cannot run i2cget: not found; write /usr/sbin/i2cget'],
    ['true', { SANDBUS_CACHE: '/dev/null/cache' }, 'set SANDBUS_CACHE to a writable folder'],
    ['true', { TMPDIR: '/dev/null/tmp' }, 'set TMPDIR to a writable folder'],
  ])('the launcher refuses %s with %j, and names the mend', async (command, env, cause) => {
    for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
    onTestFinished(() => vi.unstubAllEnvs());
    await expect(exec(command)).rejects.toThrow(cause);
  });

  test("a launcher's missing program is named, with what to install, and is cleaned up after", async () => {
    const finish = vi.fn();
    const launch = { command: 'no-such-emulator', args: [], install: 'install it', finish };
    await expect(new Child(launch, { url: '' }).status).rejects.toThrow(
      'cannot run no-such-emulator: not found; install it',
    );
    expect(finish).toHaveBeenCalledOnce();
  });

  test('the first build is over before the bench is made, so it uses up none of its time', async () => {
    const folder = scratch();
    const trace = join(folder, 'run.txt');
    // The trace is begun with the bench.
    const env = { SANDBUS_CC: script(folder, 'cc', `cc "$@" && ! test -e "${trace}"`) };
    const result = await sandbusExec(['--trace', trace, ...READ_STATUS], { env: { ...env, SANDBUS_CACHE: scratch() } });
    expect(result).toMatchObject({ status: 0, stdout: '0x05\n' });

    const scenario = join(folder, 'run.yaml');
    writeFileSync(
      scenario,
      'firmware: { linux: /usr/sbin/i2cget -y 1 0x20 }\nsteps: [{ expect: { pic.PDD: 0 }, within: 1s }]',
    );
    rmSync(trace);
    expect(
      await sandbus(['test', scenario, '--out', folder], { env: { ...env, SANDBUS_CACHE: scratch() } }),
    ).toMatchObject({ status: 0 });
  });

  test('first runs at once each get a whole bridge, and leave one copy of it in the cache', async () => {
    const cache = scratch();
    const runs = await Promise.all([1, 2, 3].map(() => sandbusExec(READ_STATUS, { env: { SANDBUS_CACHE: cache } })));
    expect(runs).toEqual(Array(3).fill({ status: 0, signal: null, stdout: '0x05\n', stderr: '' }));
    const files = readdirSync(cache).flatMap((folder) => readdirSync(join(cache, folder)));
    expect(files.sort()).toEqual(['sandbus-i2c-dev.so', 'sandbus-start']);
  });
});

describeWith(WITH_I2C_TOOLS, 'joining a running bench', () => {
  test.each(['TCP', 'a Unix socket'])('it works over %s, with a token', async (transport) => {
    const server = await startServer({
      token: 'secret',
      socket: transport === 'TCP' ? undefined : join(scratch(), 'socket'),
    });
    const { bench, url } = server.newBench();
    const env = { SANDBUS_URL: url, SANDBUS_TOKEN: 'secret' };
    expect(await sandbusExec(['i2cset', '-y', '1', '0x20', '6', '40'], { env })).toMatchObject({
      status: 0,
      stderr: '',
    });
    expect(bench.state().devices.pic.fields.VG).toBe(40);
  });

  test.each([
    ['TCP', /^sandbus: .*127\.0\.0\.1.*\n$/],
    ['a Unix socket', /^sandbus: .*dead\.sock.*\n$/],
  ])(
    'over %s, a wrong token, a flag for a fresh bench and a dead server are each refused before the command runs',
    async (transport, dead) => {
      const server = await startServer({
        token: 'secret',
        socket: transport === 'TCP' ? undefined : join(scratch(), 'dead.sock'),
      });
      const env = { SANDBUS_URL: server.newBench().url, SANDBUS_TOKEN: 'wrong' };
      const refusal = (cause) => ({ status: 2, signal: null, stdout: '', stderr: expect.stringMatching(cause) });
      expect(await sandbusExec(['echo', 'ran'], { env })).toEqual(refusal(/^sandbus: .*token.*\n$/));
      expect(await sandbusExec(['--clock', 'virtual', 'echo', 'ran'], { env })).toEqual(
        refusal(/--clock is for a fresh bench/),
      );
      await server.close();
      expect(await sandbusExec(['echo', 'ran'], { env })).toEqual(refusal(dead));
    },
  );
});

describeWith([...WITH_I2C_TOOLS, tool('script', 'bsdutils')], 'ending', () => {
  /** Prints its pid, and those of a child and of a daemon that has no parent left. */
  const FAMILY = 'daemon=$(setsid sleep 600 >/dev/null 2>&1 & echo $!); sleep 600 & echo "pids $$ $! $daemon."';

  async function pidsOf(started) {
    const pids = (await started.printed(/pids ([\d ]+)\./))[1].split(' ').map(Number);
    onTestFinished(() => {
      for (const pid of pids.filter(isRunning)) process.kill(pid, 'SIGKILL');
    });
    return pids;
  }

  test.each([
    ['the command exits', 'exit 3', undefined, 3],
    ['the command is killed', 'kill -USR1 $$', undefined, 138],
    ['SIGINT comes', 'wait', 'SIGINT', 130],
    ['SIGHUP is handled', 'wait', 'SIGHUP', 5],
    ['SIGTERM is ignored', 'wait', 'SIGTERM', 137],
  ])('when %s, no process or file is left', async (_, then, signal, status) => {
    const env = { TMPDIR: scratch() };
    const started = startExec(['sh', '-c', `trap 'exit 5' HUP; trap '' TERM; ${FAMILY}; ${then}`], { env });
    const pids = await pidsOf(started);
    if (signal) started.child.kill(signal);
    expect(await started.done).toMatchObject({ status });
    await eventually(() => expect(pids.filter(isRunning)).toEqual([]));
    expect(readdirSync(env.TMPDIR)).toEqual([]);
  });

  test('Ctrl-C at a terminal reaches the command once, and the trace is finished', async () => {
    const folder = scratch();
    const firmware = script(
      folder,
      'firmware',
      `trap 'echo interrupted' INT; /usr/sbin/${READ_STATUS.join(' ')}; ${FAMILY}; wait; sleep 0.3; exit 4`,
    );
    const env = {
      SHELL: '/bin/sh',
      NODE: process.execPath,
      SANDBUS,
      FIRMWARE: firmware,
      TRACE: join(folder, 'run.txt'),
    };
    const command = 'exec "$NODE" "$SANDBUS" exec --trace "$TRACE" "$FIRMWARE"';
    const terminal = start('script', ['-qec', command, '/dev/null'], { env, stdio: 'pipe' });
    const pids = await pidsOf(terminal);
    // The shell only takes the signal once it is waiting.
    await eventually(() => expect(readFileSync(`/proc/${pids[0]}/stat`, 'utf8')).toMatch(/\) S /));
    terminal.child.stdin.write('\x03');
    const { status, stdout } = await terminal.done;
    expect({ status, seen: stdout.match(/interrupted/g) }).toEqual({ status: 4, seen: ['interrupted'] });
    await eventually(() => expect(pids.filter(isRunning)).toEqual([]));
    expect(readFileSync(env.TRACE, 'utf8')).toMatch(/pic +read .*PDD=1/);
  });

  test('the command does not outlive even a SIGKILL for Sandbus', async () => {
    const started = startExec(['sh', '-c', 'echo "pids $$."; exec sleep 600'], { env: { TMPDIR: scratch() } });
    const [pid] = await pidsOf(started);
    started.child.kill('SIGKILL');
    await eventually(() => expect(isRunning(pid)).toBe(false));
  });

  test('a signal ends it while it waits for somebody to read its trace', async () => {
    const [first, unread] = ['first.txt', 'unread.txt'].map((name) => join(scratch(), name));
    await start('mkfifo', [unread]).done;
    const { child, done } = startExec(['--trace', first, '--trace', unread, 'true']);
    await eventually(() => expect(existsSync(first)).toBe(true));
    child.kill('SIGTERM');
    expect(await done).toMatchObject({ signal: 'SIGTERM' });
  });

  test('a signal during the first build leaves nothing half made, and the command does not run', async () => {
    const [folder, cache, temporary] = [scratch(), scratch(), scratch()];
    const compiler = `while [ "$1" != -o ]; do shift; done; touch "$2" "$0.began"; until [ -e "$0.go" ]; do sleep 0.02; done`;
    const env = { SANDBUS_CC: script(folder, 'cc', compiler), SANDBUS_CACHE: cache, TMPDIR: temporary };
    const { child, done } = startExec(['echo', 'ran'], { env });
    await eventually(() => expect(existsSync(join(folder, 'cc.began'))).toBe(true));
    child.kill('SIGTERM');
    writeFileSync(join(folder, 'cc.go'), '');
    expect(await done).toEqual({ status: 143, signal: null, stdout: '', stderr: '' });
    expect(readdirSync(cache, { recursive: true }).filter((file) => /-[0-9a-f]{12}$/.test(file))).toEqual([]);
    expect(readdirSync(temporary)).toEqual([]);
  });
});
