import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { scratch } from '../support/process.ts';
import { startServer } from '../support/server.ts';
import { describeWith } from '../support/tools.ts';
import { exec, launchOn, PYTHON, program, python, REALTIME, script, shownBy, WITH_PYTHON } from './rig.ts';

describeWith(WITH_PYTHON, 'the path of the bus', () => {
  test('every variant of open reaches it', async () => {
    const { shown } = await python(`
      path, AT_FDCWD = BUS.encode(), -100
      fds = [c(name, path, os.O_RDWR) for name in ('open', 'open64', '__open_2', '__open64_2')]
      fds += [c(name, AT_FDCWD, path, os.O_RDWR) for name in ('openat', 'openat64', '__openat_2', '__openat64_2')]
      fds += [c('creat', path, 0o600), c('creat64', path, 0o600), c('syscall', SYS_openat, AT_FDCWD, path, os.O_RDWR)]
      show([rdwr(fd, (PIC, 0, 0))[0] for fd in fds], [fd - fds[0] for fd in fds])
      show(attempt(os.open, BUS, os.O_CREAT | os.O_EXCL), attempt(os.open, BUS, os.O_DIRECTORY), attempt(os.listdir, BUS))
      show(attempt(ioctl, os.open(BUS, os.O_PATH), SLAVE, PIC))`);
    expect(shown).toEqual([
      Array(11).fill(1),
      [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10],
      'EEXIST',
      'ENOTDIR',
      'ENOTDIR',
      'EBADF',
    ]);
  });

  test('any spelling reaches it, and so does a link', async () => {
    const folder = scratch();
    symlinkSync('/dev/i2c-1', join(folder, 'tv'));
    symlinkSync('tv', join(folder, 'alias'));
    const { shown } = await python(`
      os.chdir(${JSON.stringify(folder)})
      paths = ['/dev/i2c/1', '//dev/./i2c-1', '/usr/../dev/i2c-1', 'tv', './alias', f'/dev/fd/{chip()}']
      fds = [os.open(path, os.O_RDWR) for path in paths] + [os.open('i2c-1', os.O_RDWR, dir_fd=os.open('/dev', 0))]
      show([rdwr(fd, (PIC, 0, 0))[0] for fd in fds], attempt(os.open, 'tv', os.O_NOFOLLOW), os.path.islink('tv'))
      show(os.path.realpath('alias', strict=True))`);
    expect(shown).toEqual([Array(7).fill(1), 'ELOOP', true, '/dev/i2c-1']);
  });

  test('every variant of stat and access finds character device 89, with the bus as its minor', async () => {
    const { shown } = await python(
      `
      import stat
      path = b'/dev/i2c-7'
      fd, buffer, AT_FDCWD = os.open(path, os.O_RDWR), ctypes.create_string_buffer(4096), -100
      found = [os.stat(path), os.lstat(path), os.fstat(fd), os.stat('i2c-7', dir_fd=os.open('/dev', 0))]
      show([(stat.filemode(each.st_mode), os.major(each.st_rdev), os.minor(each.st_rdev)) for each in found])
      c('stat', path, buffer)
      expected, version = buffer.raw, int(os.uname().machine == 'x86_64')
      for name, *args in ('__xstat', path), ('__lxstat64', path), ('__fxstat', fd), ('__fxstatat64', AT_FDCWD, path):
          c(name, version, *args, other := ctypes.create_string_buffer(4096), 0)
          show(other.raw == expected)
      c('statx', AT_FDCWD, path, 0, 0x7ff, buffer)
      show(stat.filemode(*struct.unpack_from('H', buffer, 28)), struct.unpack_from('II', buffer, 128))
      show([c('access', path, 6), c('eaccess', path, 6), c('faccessat', AT_FDCWD, path, 6, 0), attempt(c, 'access', path, 1)])
      c('realpath', b'/dev/i2c/7', buffer)
      show(buffer.value.decode(), os.listdir('/sys/class/i2c-dev'), open('/sys/class/i2c-dev/i2c-7/name').read())`,
      { bus: 7 },
    );
    expect(shown).toEqual([
      Array(4).fill(['crw-rw----', 89, 7]),
      ...[true, true, true, true, 'crw-rw----', [89, 7]],
      [0, 0, 0, 'EACCES'],
      ...['/dev/i2c-7', ['i2c-7'], 'Sandbus\n'],
    ]);
  });

  test('ls shows it without a complaint', async () => {
    const listed = expect.stringMatching(/^crw-rw---- .* 89, 1 .* \/dev\/i2c-1\n$/);
    expect(await exec('ls', ['-l', '/dev/i2c-1'])).toMatchObject({ status: 0, stdout: listed, stderr: '' });
  });

  test('other files are untouched, whatever their names', async () => {
    const { shown, wire } = await python(
      `
      os.chdir(${JSON.stringify(scratch())})
      os.makedirs('dev/i2c')
      for path in 'i2c-9178', 'dev/i2c-9178', 'dev/i2c/9178':
          fd = os.open(path, os.O_RDWR | os.O_CREAT, 0o600)
          show([os.write(fd, b'ab'), os.lseek(fd, 1, 0), os.read(fd, 9), attempt(ioctl, fd, SLAVE, PIC), os.stat(path).st_mode])
      show([attempt(os.stat, path) for path in ('/dev/i2c-91780', '/dev/i2c-09178', '/dev/xi2c-9178', '/dev/i2c-')])
      show(attempt(os.read, os.open('dev', 0), 1), attempt(os.write, 99, b'a'))`,
      { bus: 9178 },
    );
    expect(shown).toEqual([
      ...Array(3).fill([2, 1, '62', 'ENOTTY', 0o100600]),
      Array(4).fill('ENOENT'),
      'EISDIR',
      'EBADF',
    ]);
    expect(wire).toEqual([]);
  });

  test.each([
    ['fortified', ['-O2', '-D_FORTIFY_SOURCE=2', '-D_FILE_OFFSET_BITS=64']],
    ['sanitized', ['-fsanitize=address']],
  ])('stdio in a %s program makes the transfers that its buffering would on the device', async (_, flags) => {
    vi.stubEnv('ASAN_OPTIONS', 'verify_asan_link_order=1');
    onTestFinished(() => vi.unstubAllEnvs());
    const { status, stdout, wire } = await exec(await program('streams', flags));
    expect(stdout).toBe('flushed 0\nflushed -1, ENXIO 1, error 1\nfread 2: 05\nsought -1, ESPIPE 1\nread 2: 04\n');
    expect(wire).toEqual(['S 40 06 28 P', 'S 42! P', 'S 41 05 00! P', 'S 41 04 00! P', 'S d0 01 22 P']);
    expect(status).toBe(0);
  });
});

describeWith(WITH_PYTHON, 'an open bus', () => {
  test('its address is shared by every kind of copy, and not by another open', async () => {
    const { wire } = await python(`
      import fcntl, socket
      fd, other = chip(), chip()
      left, right = socket.socketpair()
      socket.send_fds(left, [b'.'], [fd])
      copies = [os.dup(fd), os.dup2(fd, 40), fcntl.fcntl(fd, fcntl.F_DUPFD, 50), socket.recv_fds(right, 1, 1)[1][0]]
      if os.fork() == 0:
          ioctl(fd, SLAVE, HIST)
          os._exit(os.write(fd, b''))
      os.wait()
      os.close(fd)
      for each in *copies, other: os.write(each, b'')`);
    expect(wire).toEqual([...Array(5).fill('S d0 P'), 'S 40 P']);
  });

  test.each(['sh', 'bash'])('it keeps its address across exec, in %s', async (shell) => {
    const commands = `exec 3<>/dev/i2c-1; "$@"; printf '\\006\\050' >&3; dd bs=2 count=1 <&3 2>/dev/null | od -An -tx1`;
    const result = await exec(shell, ['-c', commands, shell, PYTHON, ...script('  ioctl(3, SLAVE, PIC)')]);
    expect(result).toMatchObject({
      status: 0,
      stdout: ' 05 00\n',
      stderr: '',
      wire: ['S 40 06 28 P', 'S 41 05 00! P'],
    });
  });

  test('close-on-exec is as it was asked for', async () => {
    const { shown } = await python(
      `  show([os.get_inheritable(c('open', BUS.encode(), flags)) for flags in (0, os.O_CLOEXEC)])`,
    );
    expect(shown).toEqual([[true, false]]);
  });

  test("once closed behind the shim's back, its number is an ordinary file's", async () => {
    const { shown, wire } = await python(`
      fd = chip()
      c('syscall', SYS_close, fd)
      show(attempt(os.read, fd, 1), os.memfd_create('next') == fd, os.write(fd, b'ab'), os.pread(fd, 9, 0))`);
    expect({ shown, wire }).toEqual({ shown: ['EBADF', true, 2, '61 62'], wire: [] });
  });

  test("a program may close all descriptors, or put its own file on the shim's", async () => {
    const { shown } = await python(`
      fd, file = chip(), os.memfd_create('mine')
      theirs = max(map(int, os.listdir('/proc/self/fd')))
      os.dup2(file, theirs)
      show(theirs > 255, os.read(fd, 1), os.write(theirs, b'ab'), os.pread(file, 9, 0))
      os.closerange(3, 2**16)
      show(os.read(chip(), 1))`);
    expect(shown).toEqual([true, '05', 2, '61 62', '04']);
  });

  test('flock, poll and mmap treat it as the device', async () => {
    const { shown } = await python(`
      import fcntl, mmap, select
      first, second = chip(), chip()
      show([attempt(fcntl.flock, fd, fcntl.LOCK_EX | fcntl.LOCK_NB) for fd in (first, second)])
      show(select.select([first], [first], []) == ([first], [first], []), attempt(mmap.mmap, first, 1, mmap.MAP_PRIVATE))`);
    expect(shown).toEqual([[null, 'EAGAIN'], true, 'ENODEV']);
  });
});

describeWith(WITH_PYTHON, 'sharing the bus', () => {
  test("threads, children and a signal handler never break into each other's transfers", async () => {
    const place = (await startServer()).newBench(REALTIME.board);
    const seen = { stop: 0, error: 0 };
    place.bench.events.on(['stop', 'error'], ({ kind }) => seen[kind]++);
    expect(await launchOn(place, await program('crowd'))).toEqual({ status: 0, stdout: '', stderr: '' });
    expect(seen).toEqual({ stop: 8 * 30, error: 0 });
  });

  test('a transfer waits for a master from outside the run to finish', async () => {
    const place = (await startServer()).newBench();
    place.bench.owner = { hello: { name: 'a test' } };
    let refusals = 0;
    place.bench.events.on(['error'], () => {
      if (++refusals === 3) place.bench.owner = undefined;
    });
    const source = '  ioctl(fd := chip(), TIMEOUT, 0); show(os.read(fd, 1))';
    expect(shownBy(await launchOn(place, PYTHON, script(source)))).toEqual(['05']);
    expect(refusals).toBe(3);
  });

  test('a master that never finishes gives EBUSY', async () => {
    const place = (await startServer()).newBench();
    place.bench.owner = { hello: { name: 'a test' } };
    expect(shownBy(await launchOn(place, PYTHON, script('  show(attempt(os.read, chip(), 1))')))).toEqual(['EBUSY']);
  });

  test('a process that is killed in mid-transfer leaves the bus usable', async () => {
    const { shown } = await python(
      `
      fd = chip()
      for _ in range(5):
          started, tell = os.pipe()
          if (child := os.fork()) == 0:
              while True: smbus(fd, READ, 0, BLOCK_DATA); os.write(tell, b'.')
          os.read(started, 1)
          time.sleep(0.002)
          os.kill(child, 9)
          os.wait()
          show(os.read(fd, 1))`,
      REALTIME,
    );
    expect(shown).toEqual(Array(5).fill('04'));
  });
});
