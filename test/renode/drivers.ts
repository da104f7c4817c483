// A polling driver for each controller, in the order that its reference manual gives.
// write(address, bytes, stop) gives whether the address was ACKed; read(address, count) gives the bytes, or 'nack'.

async function repeat(count, step) {
  const results = [];
  for (let left = count; left > 0; left--) results.push(await step(left));
  return results;
}

function stm32f1({ set, get, wait }) {
  const [CR1, DR, SR1, SR2] = [0x00, 0x10, 0x14, 0x18];
  const [PE, START, STOP, ACK, POS, AF] = [0x1, 0x100, 0x200, 0x400, 0x800, 0x400];
  async function address(byte) {
    set(CR1, PE | ACK);
    set(CR1, PE | ACK | START);
    set(DR, byte);
    if (!((await get(SR1)) & AF)) return true;
    set(CR1, PE | STOP);
    return false;
  }
  return {
    async write(to, bytes, stop) {
      if (!(await address(to << 1))) return false;
      await get(SR2);
      for (const byte of bytes) set(DR, byte);
      if (stop) set(CR1, PE | STOP);
      return true;
    },
    async read(from, count) {
      if (!(await address((from << 1) | 1))) return 'nack';
      if (count <= 2) set(CR1, count === 2 ? PE | POS : PE);
      await get(SR2);
      return repeat(count, (left) => {
        // For BTF.
        if (left === 2) wait(0.00001);
        if (left === 3) set(CR1, PE);
        if (left === Math.min(count, 2)) set(CR1, PE | STOP);
        return get(DR);
      });
    },
  };
}

function stm32f7({ set, get }) {
  const [CR1, CR2, ISR, RXDR, TXDR] = [0x00, 0x04, 0x18, 0x24, 0x28];
  const [READ, START, AUTOEND, TXIS, RXNE] = [0x400, 0x2000, 1 << 25, 0x2, 0x4];
  return {
    async write(to, bytes, stop) {
      set(CR1, 0);
      set(CR1, 1);
      set(CR2, (to << 1) | (bytes.length << 16) | START | (stop ? AUTOEND : 0));
      if (!((await get(ISR)) & TXIS)) return false;
      for (const byte of bytes) set(TXDR, byte);
      return true;
    },
    async read(from, count) {
      set(CR2, (from << 1) | (count << 16) | READ | START | AUTOEND);
      return (await get(ISR)) & RXNE ? repeat(count, () => get(RXDR)) : 'nack';
    },
  };
}

function nrf52840({ set, get }) {
  const [STARTRX, STARTTX, STOP, RESUME] = [0x000, 0x008, 0x014, 0x020];
  const [SHORTS, ERRORSRC, ENABLE, RXD, TXD, ADDRESS] = [0x200, 0x4c4, 0x500, 0x518, 0x51c, 0x588];
  let lastAddress = -1;
  async function begin(address, task) {
    set(ENABLE, 5);
    if (address !== lastAddress) set(ADDRESS, address);
    lastAddress = address;
    set(ERRORSRC, 0);
    set(SHORTS, 0);
    // As Nordic's own driver does.
    set(RESUME, 1);
    set(task, 1);
    if (!((await get(ERRORSRC)) & 0x2)) return true;
    set(STOP, 1);
    return false;
  }
  return {
    async write(to, bytes, stop) {
      if (!(await begin(to, STARTTX))) return false;
      for (const byte of bytes) set(TXD, byte);
      if (stop) set(STOP, 1);
      return true;
    },
    async read(from, count) {
      if (!(await begin(from, STARTRX))) return 'nack';
      return repeat(count, (left) => {
        if (left === 1) set(SHORTS, 0x2);
        set(RESUME, 1);
        return get(RXD);
      });
    },
  };
}

function cadence({ set, get }) {
  const [CONTROL, ADDRESS, DATA, ISR, SIZE] = [0x00, 0x08, 0x0c, 0x10, 0x14];
  const [READ, MASTER, HOLD, CLEAR_FIFO, NACK] = [0x01, 0x0e, 0x10, 0x40, 0x04];
  async function begin(address) {
    set(ISR, NACK);
    set(ADDRESS, address);
    return !((await get(ISR)) & NACK);
  }
  return {
    async write(to, [first, ...rest], stop) {
      set(CONTROL, MASTER | HOLD | CLEAR_FIFO);
      set(DATA, first);
      const acked = await begin(to);
      if (acked) for (const byte of rest) set(DATA, byte);
      if (stop) set(CONTROL, MASTER);
      return acked;
    },
    async read(from, count) {
      set(CONTROL, MASTER | HOLD | CLEAR_FIFO | READ);
      set(SIZE, count);
      const bytes = (await begin(from)) ? await repeat(count, () => get(DATA)) : 'nack';
      set(CONTROL, MASTER | READ);
      return bytes;
    },
  };
}

function openCores(bus) {
  const [CTR, DATA, COMMAND] = [0x08, 0x0c, 0x10];
  const [NACK, WR, RD, STO, STA] = [0x08, 0x10, 0x20, 0x40, 0x80];
  const set = (offset, value) => bus.set(offset, value, 'Byte');
  async function address(byte) {
    set(CTR, 0x80);
    set(DATA, byte);
    set(COMMAND, STA | WR);
    if (!((await bus.get(COMMAND, 'Byte')) & 0x80)) return true;
    set(COMMAND, STO);
    return false;
  }
  return {
    async write(to, bytes, stop) {
      if (!(await address(to << 1))) return false;
      for (const [index, byte] of bytes.entries()) {
        set(DATA, byte);
        set(COMMAND, stop && index === bytes.length - 1 ? WR | STO : WR);
      }
      return true;
    },
    async read(from, count) {
      if (!(await address((from << 1) | 1))) return 'nack';
      return repeat(count, (left) => {
        set(COMMAND, left === 1 ? RD | NACK | STO : RD);
        return bus.get(DATA, 'Byte');
      });
    },
  };
}

function efr32({ set, get }, { CMD, RXDATA, TXDATA, IF, IEN }) {
  const [START, STOP, ACK, NACK, NACKED] = [0x1, 0x2, 0x4, 0x8, 0x80];
  let holding = false;
  async function address(byte) {
    set(IEN, NACKED);
    set(IF, NACKED);
    // Silicon Labs' driver loads the address first, except for a repeated START.
    if (!holding) set(TXDATA, byte);
    set(CMD, START);
    if (holding) set(TXDATA, byte);
    holding = false;
    if (!((await get(IF)) & NACKED)) return true;
    set(CMD, STOP);
    return false;
  }
  return {
    async write(to, bytes, stop) {
      if (!(await address(to << 1))) return false;
      for (const byte of bytes) set(TXDATA, byte);
      if (stop) set(CMD, STOP);
      holding = !stop;
      return true;
    },
    async read(from, count) {
      if (!(await address((from << 1) | 1))) return 'nack';
      return repeat(count, async (left) => {
        const byte = await get(RXDATA);
        set(CMD, left === 1 ? NACK | STOP : ACK);
        return byte;
      });
    },
  };
}

export const DRIVERS = {
  STM32F4_I2C: stm32f1,
  STM32F1_I2C: stm32f1,
  STM32F7_I2C: stm32f7,
  NRF52840_I2C: nrf52840,
  Cadence_I2C: cadence,
  OpenCoresI2C: openCores,
  EFR32_I2CController: (bus) => efr32(bus, { CMD: 0x04, RXDATA: 0x1c, TXDATA: 0x2c, IF: 0x34, IEN: 0x40 }),
  EFR32xG2_I2CController: (bus) => efr32(bus, { CMD: 0x0c, RXDATA: 0x24, TXDATA: 0x34, IF: 0x3c, IEN: 0x40 }),
};
