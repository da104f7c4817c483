"""i2c-dev for the tests' scripts, with the numbers and structs of linux/i2c.h and linux/i2c-dev.h."""
import ctypes, errno, json, os, struct, sys, time
from ctypes import c_int, c_long, c_uint8, c_uint16, c_uint32, c_void_p

RETRIES, TIMEOUT, SLAVE, TENBIT, FUNCS, SLAVE_FORCE, RDWR, PEC, SMBUS = *range(0x701, 0x709), 0x720
RD, TEN, RECV_LEN = 0x1, 0x10, 0x400
QUICK, BYTE, BYTE_DATA, WORD_DATA, PROC_CALL, BLOCK_DATA, I2C_BLOCK_BROKEN, BLOCK_PROC_CALL, I2C_BLOCK_DATA = range(9)
WRITE, READ = 0, 1
BUS, PIC, HIST = '/dev/i2c-1', 0x20, 0x68
SYS_close, SYS_futex, SYS_openat = (3, 202, 257) if os.uname().machine == 'x86_64' else (57, 98, 56)

libc = ctypes.CDLL(None, use_errno=True)


class Message(ctypes.Structure):
    _fields_ = [('addr', c_uint16), ('flags', c_uint16), ('len', c_uint16), ('buf', c_void_p)]


class Combined(ctypes.Structure):
    _fields_ = [('msgs', c_void_p), ('nmsgs', c_uint32)]


class Command(ctypes.Structure):
    _fields_ = [('read_write', c_uint8), ('command', c_uint8), ('size', c_uint32), ('data', c_void_p)]


def show(*values):
    """A line of JSON for each. Bytes become hex."""
    for value in values:
        print(json.dumps(value, default=lambda data: bytes(data).hex(' ')), flush=True)


def attempt(function, *args):
    """Its result, or the name of its errno."""
    try:
        return function(*args)
    except OSError as error:
        return {errno.EOPNOTSUPP: 'EOPNOTSUPP'}.get(error.errno) or errno.errorcode[error.errno]


def c(name, *args):
    """Calls a C function by name, as a program that was linked with it would."""
    result = getattr(libc, name)(*(c_long(arg) if isinstance(arg, int) else arg for arg in args))
    if result == -1:
        raise OSError(ctypes.get_errno(), name)
    return result


def ioctl(fd, request, argument):
    return c('ioctl', fd, request, argument)


def chip(address=PIC, flags=os.O_RDWR):
    fd = os.open(BUS, flags)
    ioctl(fd, SLAVE, address)
    return fd


def rdwr(fd, *messages):
    """Each message is (address, flags, bytes or a length). Gives the result, then the buffers of the reads."""
    buffers = [(c_uint8 * len(bytes(data)))(*bytes(data)) for _, _, data in messages]
    array = (Message * len(messages))()
    for index, (address, flags, _) in enumerate(messages):
        array[index] = Message(address, flags, len(buffers[index]), ctypes.addressof(buffers[index]))
    result = ioctl(fd, RDWR, ctypes.byref(Combined(ctypes.addressof(array), len(messages))))
    return [result, *(data for (_, flags, _), data in zip(messages, buffers) if flags & RD)]


def smbus(fd, direction, command, size, data=b''):
    """Gives the union afterwards, less the 0xEE that it was padded with."""
    union = (c_uint8 * 34)(*bytes(data).ljust(34, b'\xee'))
    ioctl(fd, SMBUS, ctypes.byref(Command(direction, command, size, ctypes.addressof(union))))
    return bytes(union).rstrip(b'\xee')


def timespec(ms):
    return struct.pack('qq', *divmod(round(ms * 1_000_000), 1_000_000_000))
