import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { MS, SECOND } from '../../protocol/units.ts';
import { scratch } from '../support/process.ts';
import { startServer } from '../support/server.ts';
import { describeWith } from '../support/tools.ts';
import { exec, launchOn, PYTHON, python, REALTIME, script, shownBy, WITH_PYTHON } from './rig.ts';

/** 2025-01-01 00:00:00 UTC */
const EPOCH = 1_735_689_600;

/** For scripts: an empty pipe, and the C calls' arguments. */
const SET_UP = `
      import select, signal, threading
      idle, feed = os.pipe()
      pollfd, epoll, out = struct.pack('ihh', idle, select.POLLIN, 0), select.epoll(), ctypes.create_string_buffer(256)
      epoll.register(idle, select.EPOLLIN)
      zeros = lambda: ctypes.create_string_buffer(256)
      wall_in = lambda ms: struct.pack('qq', *divmod(time.time_ns() + ms * 10**6, 10**9))
      monotonic_in = lambda ms: struct.pack('qq', *divmod(time.monotonic_ns() + ms * 10**6, 10**9))
      def timer(first_ms, interval_ms=0, flags=0):
          c('timerfd_settime', fd := c('timerfd_create', time.CLOCK_MONOTONIC, flags), 0, timespec(interval_ms) + timespec(first_ms), None)
          return fd
      ticks = lambda fd: struct.unpack('Q', os.read(fd, 8))[0]
      began = time.monotonic_ns()
      elapsed_ms = lambda: (time.monotonic_ns() - began) / 1e6`;

describeWith(WITH_PYTHON, 'on a virtual bench', () => {
  const WAITS = [
    ["c('sleep', 2)", 0],
    ["c('usleep', 2_000_000)", 0],
    ["c('nanosleep', timespec(2000), None)", 0],
    ["c('thrd_sleep', timespec(2000), None)", 0],
    ["c('clock_nanosleep', time.CLOCK_BOOTTIME, 0, timespec(2000), None)", 0],
    ["c('clock_nanosleep', time.CLOCK_MONOTONIC, 1, monotonic_in(2000), None)", 0],
    ["c('clock_nanosleep', time.CLOCK_REALTIME, 1, wall_in(2000), None)", 0],
    ["c('poll', pollfd, 1, 2000)", 0],
    ["c('__poll_chk', pollfd, 1, 2000, 8)", 0],
    ["c('ppoll', pollfd, 1, timespec(2000), None)", 0],
    ["c('pselect', 0, None, None, None, timespec(2000), None)", 0],
    ['select.select([idle], [], [], 2)', [[], [], []]],
    ['epoll.poll(2)', []],
    ["c('epoll_pwait', epoll.fileno(), out, 1, 2000, None)", 0],
    ['signal.sigtimedwait([signal.SIGUSR1], 2)', null],
    ['threading.Event().wait(2)', false],
    ["attempt(c, 'sem_timedwait', zeros(), wall_in(2000))", 'ETIMEDOUT'],
    ["errno.errorcode[c('pthread_cond_timedwait', zeros(), zeros(), wall_in(2000))]", 'ETIMEDOUT'],
    ["errno.errorcode[c('pthread_cond_clockwait', zeros(), zeros(), 1, monotonic_in(2000))]", 'ETIMEDOUT'],
    ["attempt(c, 'syscall', SYS_futex, zeros(), 0, 0, timespec(2000))", 'ETIMEDOUT'],
    ["attempt(c, 'syscall', SYS_futex, zeros(), 9, 0, monotonic_in(2000), None, -1)", 'ETIMEDOUT'],
    ['ticks(timer(2000))', 1],
  ];

  test('every kind of sleep and time-out moves the bench by exactly its length', async () => {
    const { shown, bench } = await python(`${SET_UP}
      for call in ${JSON.stringify(WAITS.map(([call]) => call))}:
          began = time.monotonic_ns()
          show([call, eval(call), elapsed_ms()])`);
    expect(shown).toEqual(WAITS.map((wait) => [...wait, 2000]));
    expect(bench.clock.nowNs).toBe(WAITS.length * 2 * SECOND);
  });

  test("every clock shows the bench's time, wire time included, from a fixed date", async () => {
    const { shown } = await python(`
      time.sleep(2.5 - time.monotonic())
      os.read(chip(), 1)
      pair = lambda name, last: (c(name, out := (c_long * 2)(), last), list(out))[1]
      show([time.clock_gettime_ns(id) for id in (time.CLOCK_MONOTONIC, time.CLOCK_MONOTONIC_RAW, time.CLOCK_BOOTTIME)])
      show(divmod(time.time_ns(), 10**9), pair('timespec_get', 1), pair('gettimeofday', None), c('time', None))`);
    // START, two bytes and STOP are 20 bit times.
    expect(shown).toEqual([
      Array(3).fill(2_500_200_000),
      [EPOCH + 2, 500_200_000],
      [EPOCH + 2, 500_200_000],
      [EPOCH + 2, 500_200],
      EPOCH + 2,
    ]);
  });

  test('a wait that need not block takes no time, and a bad time is refused', async () => {
    const { shown } = await python(`${SET_UP}
      os.write(feed, b'.')
      left = (c_long * 2)(5, 0)
      show(c('poll', pollfd, 1, 5000), len(epoll.poll(5)), c('select', idle + 1, struct.pack('Q', 1 << idle), None, None, left), list(left))
      show(attempt(c, 'nanosleep', struct.pack('qq', 0, 10**9), None), attempt(c, 'ppoll', None, 0, struct.pack('qq', -1, 0), None))
      show(elapsed_ms())`);
    expect(shown).toEqual([1, 1, 1, [5, 0], 'EINVAL', 'EINVAL', 0]);
  });

  test('a busy-wait of any kind ends, soon after its time', async () => {
    const { shown } = await python(`${SET_UP}
      for done in (lambda: c('clock') >= 50_000, lambda: elapsed_ms() >= 50, lambda: time.sleep(0) or elapsed_ms() >= 50,
                   lambda: select.select([fd], [], [], 0)[0], lambda: attempt(ticks, fd) == 1):
          time.sleep(0.001)
          began, fd = time.monotonic_ns(), timer(50, 0, os.O_NONBLOCK)
          while not done(): pass
          show(time.sleep(0.001) or elapsed_ms() - 1)`);
    expect(shown).toEqual(Array(5).fill(expect.toSatisfy((ms) => ms >= 50 && ms <= 52)));
  });

  test('timerfds wake poll and epoll in order, count what was missed, and end when closed', async () => {
    const { shown } = await python(`${SET_UP}
      fast, slow, closed = timer(20, 20), timer(50), timer(1)
      os.close(closed)
      for fd in fast, slow: epoll.register(fd, select.EPOLLIN | select.EPOLLET)
      for _ in range(4):
          [(fd, _)] = epoll.poll()
          show(['fast' if fd == fast else 'slow', ticks(fd), elapsed_ms()])
      time.sleep(0.105)
      copy = os.dup(fast)
      os.close(fast)
      c('timerfd_gettime', copy, setting := (c_long * 4)())
      show(ticks(copy), list(setting), select.select([copy, slow], [], [])[0] == [copy], elapsed_ms())
      c('timerfd_settime', copy, 0, timespec(0) * 2, None)
      c('timerfd_settime', slow, 1, timespec(0) + monotonic_in(30), None)
      show(select.select([copy, slow], [], [], 9)[0] == [slow], elapsed_ms())`);
    expect(shown).toEqual([
      ...[
        ['fast', 1, 20],
        ['fast', 1, 40],
        ['slow', 1, 50],
        ['fast', 1, 60],
      ],
      ...[5, [0, 20 * MS, 0, 15 * MS], true, 180],
      ...[true, 210],
    ]);
  });

  test("a script's commands share the clock, one after another", async () => {
    const result = await exec('sh', ['-c', 'sleep 150; sleep 50; date -u +%FT%T']);
    expect(result).toMatchObject({ status: 0, stdout: '2025-01-01T00:03:20\n', stderr: '' });
  });

  test("a parent's time-out does not strike before its child has run", async () => {
    const { shown, bench } = await python(`
      import subprocess
      child = subprocess.Popen(['sh', '-c', 'sleep 30; echo done'], stdout=subprocess.PIPE)
      show(__import__('select').select([child.stdout], [], [], 100)[0] != [], child.stdout.read().decode())`);
    expect(shown).toEqual([true, 'done\n']);
    expect(Math.floor(bench.clock.nowNs / SECOND)).toBe(30);
  });

  test('a parent whose child does nothing still gets its time-out', async () => {
    const { shown } = await python(`${SET_UP}
      if os.fork() == 0: signal.pause()
      show(c('poll', pollfd, 1, 20), elapsed_ms())`);
    expect(shown).toEqual([0, 20]);
  });

  test("a request to the server itself takes none of the bench's time", async () => {
    const { shown, bench } = await python(`
      from urllib.request import urlopen
      urlopen(os.environ['SANDBUS_URL'] + '/faults', b'{"kind": "nack-address"}', timeout=100)
      show(attempt(os.read, chip(), 1))
      import select, socket, urllib.parse
      silent = socket.create_connection(('127.0.0.1', urllib.parse.urlsplit(os.environ['SANDBUS_URL']).port))
      show(select.select([silent], [], [], 0.02)[0], c('poll', struct.pack('ihh', silent.fileno(), select.POLLIN, 0), 1, 20))`);
    expect(shown).toEqual(['ENXIO', [], 0]);
    expect(bench.clock.nowNs).toBeLessThan(MS);
  });

  test('processes that move the clock side by side are told that the run may not repeat', async () => {
    const source = `
      (ping, to_child), (pong, to_parent) = os.pipe(), os.pipe()
      if os.fork() == 0:
          while os.read(ping, 1): time.sleep(0.001); os.write(to_parent, b'.')
      for _ in range(3): time.sleep(0.001); os.write(to_child, b'.'); os.read(pong, 1)`;
    const stderr = expect.stringMatching(/^sandbus: two processes move the virtual clock at once, .*realtime\n$/);
    expect(await exec(PYTHON, script(source))).toMatchObject({ status: 0, stderr });
  });

  test('a process that is stopped in mid-transfer, as by a debugger, does not hold up the clock', async () => {
    const place = (await startServer()).newBench();
    const pidFile = join(scratch(), 'pid');
    place.bench.events.on(['start'], () => process.kill(Number(readFileSync(pidFile, 'utf8')), 'SIGSTOP'));
    const source = `
      if os.fork() == 0:
          open(${JSON.stringify(pidFile)}, 'w').write(str(os.getpid()))
          os.read(chip(), 1)
      os.waitpid(-1, os.WUNTRACED)
      show(time.monotonic_ns())`;
    expect(shownBy(await launchOn(place, PYTHON, script(source)))).toEqual([200_000]);
  });

  const REAL_ONLY = [
    ['threading.Thread(target=int).start()', 'starts threads'],
    ['signal.alarm(100)', 'sets an alarm or a signal timer'],
    ['signal.setitimer(signal.ITIMER_REAL, 100)', 'sets an alarm or a signal timer'],
  ];

  test.each(REAL_ONLY)('firmware that calls %s is stopped, before or after it opens the bus', async (call, cause) => {
    for (const order of [`chip(); ${call}`, `${call}; chip()`]) {
      const { status, stdout, stderr } = await exec(PYTHON, script(`  import signal, threading; ${order}; show(1)`));
      expect({ status, stdout }).toEqual({ status: 69, stdout: '' });
      expect(stderr).toContain(`sandbus: python3 ${cause}, so it needs the real-time clock; use --clock realtime`);
    }
  });

  test('a driver that stays off the bus is told, and keeps real time, while its child keeps virtual time', async () => {
    const { status, stderr, bench } = await exec('timeout', ['100', 'sleep', '200']);
    expect(stderr).toMatch(
      /^sandbus: timeout sets an alarm or a signal timer, so its sleeps and clocks are real; .*\n$/,
    );
    expect({ status, timeNs: bench.clock.nowNs }).toEqual({ status: 0, timeNs: 200 * SECOND });
  });
});

describeWith(WITH_PYTHON, 'on a real-time bench', () => {
  test('clocks, sleeps, timers and alarms are real', async () => {
    const before = Date.now();
    const { shown } = await python(
      `${SET_UP}
      chip(), signal.alarm(100), time.sleep(0.02), ticks(timer(20))
      show(time.time() * 1000, elapsed_ms() >= 40)`,
      REALTIME,
    );
    expect(shown).toEqual([expect.toSatisfy((ms) => ms >= before + 40 && ms <= Date.now() + 1), true]);
  });
});
