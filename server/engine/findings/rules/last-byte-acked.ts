import type { BusRule } from '../rule.ts';

export const lastByteAcked: BusRule = {
  name: 'last-byte-acked',
  severity: 'error',
  framing: true,
  watch({ on, report, traffic }) {
    /** The chip whose byte was the last on the bus. */
    let sender: string | undefined;
    let acked = false;

    on(['byte', 'ack'], (event) => {
      if (event.kind === 'byte') sender = event.role === 'read' ? event.device : undefined;
      acked = event.ack === true && sender !== undefined && !traffic.garbled && !traffic.lacks('master-ack');
    });
    on(['clock', 'fault', 'line', 'vanish'], (event) => {
      if (event.kind === 'clock' || traffic.garbled) acked = false;
    });
    on(['start', 'stop', 'error', 'recovery'], (event) => {
      if (event.kind === 'error' && event.otherMaster) return;
      if (acked && (event.kind !== 'error' || event.error === 'bus-busy')) {
        const problem = `the last byte read from ${sender} was ACKed, so the chip went on to drive SDA`;
        report({ device: sender, message: `${problem}. NACK the last byte of every read` });
      }
      acked = false;
    });
  },
};
