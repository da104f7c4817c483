/** A textbook bit-banging master, on the C client's pins. It looks at no status, and does not wait for a stretch. */
export function bitBang(c, halfBitNs = 5000) {
  const delay = () => c(`sleep ${halfBitNs}`);
  const sda = async () => (await c('get_sda')).level;
  const steps = async (...commands) => {
    for (const command of commands) await (command === 'delay' ? delay() : c(command));
  };
  const bit = async (level) => {
    await steps(`set_sda ${level}`, 'delay', 'set_scl 1', 'delay');
    const wire = await sda();
    await c('set_scl 0');
    return wire;
  };
  const master = {
    steps,
    sda,
    bit,
    start: () => steps('set_sda 0', 'delay', 'set_scl 0'),
    restart: () => steps('set_sda 1', 'delay', 'set_scl 1', 'delay').then(master.start),
    stop: () => steps('set_sda 0', 'delay', 'set_scl 1', 'delay', 'set_sda 1'),
    /** Gives whether the byte was ACKed. */
    async write(byte) {
      for (let mask = 0x80; mask > 0; mask >>= 1) await bit(byte & mask);
      return (await bit(1)) === 0;
    },
    async read(ack) {
      let byte = 0;
      for (let count = 0; count < 8; count++) byte = (byte << 1) | (await bit(1));
      await bit(ack ? 0 : 1);
      return byte;
    },
    /** Gives the bytes of each read, up to the first NACK. */
    async transfer(messages) {
      const reads = [];
      for (const [index, { address, write = [], read }] of messages.entries()) {
        await (index === 0 ? master.start() : master.restart());
        let acked = await master.write((address << 1) | (read ? 1 : 0));
        for (const byte of write) acked &&= await master.write(byte);
        if (!acked) break;
        const bytes = [];
        while (bytes.length < read) bytes.push(await master.read(bytes.length < read - 1));
        if (read) reads.push(bytes);
      }
      await master.stop();
      return reads;
    },
    /** UM10204's bus clear, from idle-high pins. Gives the number of pulses. */
    async recover() {
      let pulses = 0;
      for (; pulses < 9 && (await sda()) === 0; pulses++) await steps('set_scl 0', 'delay', 'set_scl 1', 'delay');
      return pulses;
    },
  };
  return master;
}
