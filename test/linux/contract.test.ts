// Expected values are from the kernel's i2c-dev.c, i2c-core-smbus.c and fault-codes.rst, and from the datasheets.
import { expect, test } from 'vitest';
import { describeWith } from '../support/tools.ts';
import { python, WITH_PYTHON } from './rig.ts';

/** The TDA9178 then reads as its status and four zeros, at any moment. */
const UNMEASURED = { board: { video: { sandcastle: false } } };

describeWith(WITH_PYTHON, 'read and write', () => {
  test('each is one transfer to the chosen address, and length 0 is a probe', async () => {
    const { shown, wire, bench } = await python(`
      fd = chip()
      show(os.write(fd, b'\\x06\\x28'), os.read(fd, 2), os.write(fd, b''), c('read', fd, None, 0))
      ioctl(fd, SLAVE_FORCE, 0x21)
      show(attempt(os.read, fd, 1), attempt(os.write, fd, b''))
      show(attempt(os.read, os.open(BUS, os.O_RDWR), 1))`);
    expect(shown).toEqual([2, '05 00', 0, 0, 'ENXIO', 'ENXIO', 'ENXIO']);
    expect(wire).toEqual(['S 40 06 28 P', 'S 41 05 00! P', 'S 40 P', 'S 41 P', 'S 43! P', 'S 42! P', 'S 01! P']);
    expect(bench.state().devices.pic.fields.VG).toBe(40);
  });

  test('more than 8192 bytes are cut short', async () => {
    const { shown } = await python('  fd = chip(); show(len(os.read(fd, 9000)), os.write(fd, bytes(9000)))');
    expect(shown).toEqual([8192, 8192]);
  });

  test('offsets are ignored, and each part of a vector is a transfer of its own', async () => {
    const { shown, wire } = await python(`
      fd, parts = chip(), [bytearray(1), bytearray(0), bytearray(2)]
      show(os.pread(fd, 1, 77), os.pwrite(fd, b'\\x06', 77), os.readv(fd, parts), parts, os.writev(fd, [b'\\x01', b'\\x02']))
      show(os.preadv(fd, parts[:1], 9), os.pwritev(fd, [b'\\x03'], 9), attempt(os.lseek, fd, 0, 0))
      vector = struct.pack('PN', ctypes.addressof(byte := c_uint8(4)), 1)
      show(c('pwritev', fd, vector, 1, 9), c('preadv', fd, vector, 1, 9))
      show(c('__read_chk', fd, ctypes.byref(byte), 1, 1), c('__pread_chk', fd, ctypes.byref(byte), 1, 9, 1))`);
    expect(shown).toEqual(['05', 1, 3, ['04', '', '04 00'], 2, 1, 1, 'ESPIPE', 1, 1, 1, 1]);
    expect(wire.slice(2, 6)).toEqual(['S 41 04! P', 'S 41 04 00! P', 'S 40 01 P', 'S 40 02 P']);
    expect(wire).toHaveLength(12);
  });

  test('the access mode rules read and write, but not ioctls', async () => {
    const { shown } = await python(`
      import fcntl
      reader, writer = chip(PIC, os.O_RDONLY), chip(PIC, os.O_WRONLY | os.O_NONBLOCK)
      show(attempt(os.write, reader, b'1'), attempt(os.read, writer, 1), os.read(reader, 1), rdwr(writer, (PIC, RD, 1)))
      show([fcntl.fcntl(fd, fcntl.F_GETFL) & (os.O_ACCMODE | os.O_NONBLOCK) for fd in (reader, writer, chip())])`);
    expect(shown).toEqual(['EBADF', 'EBADF', '05', [1, '04'], [0, 0o4001, 2]]);
  });

  test('a bad pointer gives EFAULT', async () => {
    const { shown, wire } = await python(`
      fd, bad = chip(), 8
      message = Message(PIC, RD, 1, bad)
      for argument in (bad, None, ctypes.byref(Combined(bad, 1)), ctypes.byref(Combined(ctypes.addressof(message), 1))):
          show(attempt(ioctl, fd, RDWR, argument))
      show(attempt(ioctl, fd, FUNCS, bad), attempt(ioctl, fd, SMBUS, bad), attempt(c, 'write', fd, bad, 1))
      show(attempt(ioctl, fd, SMBUS, ctypes.byref(Command(WRITE, 0, BYTE_DATA, bad))))
      show(attempt(c, 'open', bad, 0), attempt(c, 'access', None, 0), attempt(c, 'read', fd, bad, 1))`);
    expect(shown).toEqual(Array(11).fill('EFAULT'));
    // Only a read finds out after its transfer.
    expect(wire).toEqual(['S 41 05! P']);
  });
});

describeWith(WITH_PYTHON, 'ioctls', () => {
  test('I2C_FUNCS fills a whole long: plain I2C, PEC and every SMBus command', async () => {
    const { shown } = await python('  ioctl(chip(), FUNCS, ctypes.byref(found := c_long(-1))); show(found.value)');
    expect(shown).toEqual([0x0fff8009]);
  });

  test('settings out of range give EINVAL, and unknown requests ENOTTY', async () => {
    const { shown } = await python(`
      fd = chip()
      show([attempt(ioctl, fd, SLAVE, address) for address in (0x7f, 0x80, 0xe0)])
      ioctl(fd, TENBIT, 1)
      show([attempt(ioctl, fd, SLAVE, address) for address in (0x3ff, 0x400)])
      show([attempt(ioctl, fd, request, value) for request in (RETRIES, TIMEOUT) for value in (2**31 - 1, 2**31)])
      show(attempt(ioctl, fd, 0x709, 0), os.isatty(fd), rdwr(fd, (PIC, RD, 1)))`);
    expect(shown).toEqual([
      [0, 'EINVAL', 'EINVAL'],
      [0, 'EINVAL'],
      [0, 'EINVAL', 0, 'EINVAL'],
      'ENOTTY',
      false,
      [1, '05'],
    ]);
  });

  test('I2C_RDWR joins its messages with repeated STARTs, and gives their count', async () => {
    const { shown, wire } = await python(`
      fd = os.open(BUS, os.O_RDWR)
      show(rdwr(fd, (PIC, 0, [6, 40]), (PIC, RD, 2), (HIST, RD, 1)), attempt(rdwr, fd, (PIC, RD, 1), (0x21, 0, [1]), (PIC, RD, 1)))`);
    expect(shown).toEqual([[3, '05 00', '01'], 'ENXIO']);
    expect(wire).toEqual(['S 40 06 28 S 41 05 00! S d1 01! P', 'S 41 04! S 42! P']);
  });

  test('I2C_RDWR takes 1 to 42 messages of up to 8192 bytes', async () => {
    const { shown } = await python(`
      fd = chip()
      show([attempt(rdwr, fd, *[(PIC, 0, 0)] * count) for count in (0, 42, 43)])
      show([attempt(rdwr, fd, (PIC, 0, length)) for length in (8192, 8193)])
      show(attempt(ioctl, fd, RDWR, ctypes.byref(Combined(None, 1))))
      result, *reads = rdwr(fd, (HIST, RD, 1), *[(HIST, RD, 8192)] * 32)  # More than a bench takes in one request.
      show(result, [data[0] for data in reads[:2]], reads[32][8191])`);
    expect(shown).toEqual([['EINVAL', [42], 'EINVAL'], [[1], 'EINVAL'], 'EINVAL', 33, [1, 0], 0xff]);
  });

  test('a transfer that fails leaves its read buffers as they were', async () => {
    const { shown } = await python(`
      byte = c_uint8(0xee)
      messages = (Message * 2)(Message(PIC, RD, 1, ctypes.addressof(byte)), Message(0x21, 0, 0, None))
      show(attempt(ioctl, chip(), RDWR, ctypes.byref(Combined(ctypes.addressof(messages), 2))), byte.value)`);
    expect(shown).toEqual(['ENXIO', 0xee]);
  });

  test("an 8-bit address in a message loses its top bit, as in the kernel's drivers", async () => {
    expect((await python('  attempt(rdwr, chip(), (0xd0, 0, [0]))')).wire).toEqual(['S a0! P']);
  });

  test('what I2C_FUNCS does not offer is refused before any traffic', async () => {
    const { shown, wire } = await python(`
      fd = chip()
      show([attempt(rdwr, fd, (PIC, 0, 1), (PIC, flag, 1)) for flag in (0x800, 0x1000, 0x2000, 0x4000, 0x8000)])
      ioctl(fd, TENBIT, 1)
      show([attempt(rdwr, fd, (PIC, TEN, 1)), attempt(os.read, fd, 1), attempt(smbus, fd, READ, 0, BYTE)])`);
    expect(shown).toEqual([Array(5).fill('EOPNOTSUPP'), Array(3).fill('EAFNOSUPPORT')]);
    expect(wire).toEqual([]);
  });

  test('I2C_M_RECV_LEN reads as many bytes as the first one says', async () => {
    const { shown, wire } = await python(
      `
      fd = chip()
      show(bytes(rdwr(fd, (PIC, RD | RECV_LEN, [2] + [0xee] * 33))[1])[:8])
      show([attempt(rdwr, fd, (PIC, flags, data)) for flags, data in
            ((RECV_LEN, [1] * 33), (RD | RECV_LEN, [0] * 33), (RD | RECV_LEN, [1] * 32), (RD | RECV_LEN, 0))])`,
      UNMEASURED,
    );
    expect(shown).toEqual(['05 00 00 00 00 ff ff ee', Array(4).fill('EINVAL')]);
    expect(wire).toEqual(['S 41 05 00 00 00 00 ff ff! P']);
  });
});

describeWith(WITH_PYTHON, 'I2C_SMBUS', () => {
  const FF = (count) => ' ff'.repeat(count);

  test.each([
    ['WRITE, 6, QUICK', 'S 40 P', ''],
    ['READ, 6, QUICK', 'S 41 P', ''],
    ['WRITE, 6, BYTE', 'S 40 06 P', ''],
    ['READ, 6, BYTE', 'S 41 05! P', '05'],
    ['WRITE, 6, BYTE_DATA, [0x28]', 'S 40 06 28 P', '28'],
    ['READ, 6, BYTE_DATA', 'S 40 06 S 41 05! P', '05'],
    ["WRITE, 6, WORD_DATA, struct.pack('H', 0x1c28)", 'S 40 06 28 1c P', '28 1c'],
    ['READ, 6, WORD_DATA', 'S 40 06 S 41 05 00! P', '05 00'],
    ["WRITE, 6, PROC_CALL, struct.pack('H', 0x1c28)", 'S 40 06 28 1c S 41 05 00! P', '05 00'],
    ['WRITE, 6, BLOCK_DATA, [2, 0x28, 0x1c]', 'S 40 06 02 28 1c P', '02 28 1c'],
    ['READ, 6, BLOCK_DATA', 'S 40 06 S 41 05 00 00 00 00 ff! P', `05 00 00 00 00 ff${' 00'.repeat(28)}`],
    ['WRITE, 6, BLOCK_PROC_CALL, [1, 0x28]', 'S 40 06 01 28 S 41 05 00 00 00 00 ff! P', '05 00 00 00 00 ff'],
    ['WRITE, 6, I2C_BLOCK_DATA, [2, 0x28, 0x1c]', 'S 40 06 28 1c P', '02 28 1c'],
    ['READ, 6, I2C_BLOCK_DATA, [2]', 'S 40 06 S 41 05 00! P', '02 05 00'],
    ['WRITE, 6, I2C_BLOCK_BROKEN, [2, 0x28, 0x1c]', 'S 40 06 28 1c P', '02 28 1c'],
    ['READ, 6, I2C_BLOCK_BROKEN, [2]', `S 40 06 S 41 05 00 00 00 00${FF(27)}! P`, `20 05 00 00 00 00${FF(27)} 00`],
  ])('%s is %s', async (call, transfer, data) => {
    expect(await python(`  show(smbus(chip(), ${call}))`, UNMEASURED)).toMatchObject({
      wire: [transfer],
      shown: [data],
    });
  });

  test('bad arguments give EINVAL, and no traffic', async () => {
    const { shown, wire } = await python(`
      fd = chip()
      show(attempt(smbus, fd, READ, 0, 9), attempt(smbus, fd, 2, 0, BYTE))
      show(attempt(ioctl, fd, SMBUS, ctypes.byref(Command(READ, 0, BYTE, None))), attempt(smbus, fd, READ, 0, I2C_BLOCK_DATA, [33]))
      show(*(attempt(smbus, fd, WRITE, 0, size, [33]) for size in (BLOCK_DATA, BLOCK_PROC_CALL, I2C_BLOCK_DATA, I2C_BLOCK_BROKEN)))`);
    expect({ shown, wire }).toEqual({ shown: Array(8).fill('EINVAL'), wire: [] });
  });

  test('a block count outside 1 to 32 is NACKed, and gives EPROTO', async () => {
    // The TDA9170's status is 1 and then 0, and the fault adds 32 to the first and the third.
    const faults = [1, 3].map((nth) => ({ kind: 'flip-bit', direction: 'read', byte: 1, bit: 5, nth }));
    const { shown, wire } = await python(
      `  fd = chip(HIST); show(*(attempt(smbus, fd, READ, 0, BLOCK_DATA) for _ in range(3)))`,
      { board: { faults } },
    );
    expect(shown).toEqual(['EPROTO', 'EPROTO', `20${FF(32)} 00`]);
    expect(wire).toEqual(['S d0 00 S d1 21! P', 'S d0 00 S d1 00! P', `S d0 00 S d1 20${FF(32)}! P`]);
  });

  // The sums are from an independent CRC-8.
  test('with PEC, a write ends in its sum, except for a quick command and an I2C block', async () => {
    const { wire } = await python(`
      fd = chip()
      ioctl(fd, PEC, 1)
      for size, data in (BYTE, []), (BYTE_DATA, [0x28]), (BLOCK_DATA, [1, 0x28]), (QUICK, []), (I2C_BLOCK_DATA, [1, 0x28]):
          smbus(fd, WRITE, 6, size, data)
      os.write(fd, b'\\x06')
      ioctl(fd, PEC, 0)
      smbus(fd, WRITE, 6, BYTE)`);
    expect(wire).toEqual([
      'S 40 06 49 P',
      'S 40 06 28 20 P',
      'S 40 06 01 28 2b P',
      'S 40 P',
      'S 40 06 28 P',
      'S 40 06 P',
      'S 40 06 P',
    ]);
  });

  // No chip here sends a PEC, but with just one command the 0xFF past its last register happens to be right.
  test.each([
    ['BYTE_DATA', 0x8d, '01'],
    ['BYTE_DATA', 0x00, 'EBADMSG'],
    ['BLOCK_DATA', 0x2d, `01 ff${' 00'.repeat(32)}`],
    ['BLOCK_DATA', 0x00, 'EBADMSG'],
  ])('with PEC, a read of %s with command %i is checked over both messages', async (size, command, result) => {
    const { shown } = await python(
      `  ioctl(fd := chip(HIST), PEC, 1); show(attempt(smbus, fd, READ, ${command}, ${size}))`,
    );
    expect(shown).toEqual([result]);
  });
});
