import { formatAddress } from '../../../../protocol/units.ts';
import type { BusRule } from '../rule.ts';
import type { Message } from '../traffic.ts';

export const dataAfterNack: BusRule = {
  name: 'data-after-nack',
  severity: 'error',
  framing: true,
  watch({ on, report, traffic }) {
    /** The message that has been NACKed and not yet reported. */
    let ended: { message: Message | undefined; by: string } | undefined;
    let reported: Message | undefined;

    on(['byte', 'ack'], (event) => {
      const { message } = traffic;
      if (!message || message === reported || traffic.garbled) return;
      if (event.kind === 'byte' && ended?.message === message) {
        // Nine clocks with SDA let go are how firmware clears a bus, and no data.
        if (event.clocked && event.byte === 0xff && event.ack === false) return;
        reported = message;
        const address = message.addressByte >> 1;
        const problem = `the transfer to ${formatAddress(address)} went on after ${ended.by}`;
        const mend = 'After a NACK only a STOP or a repeated START may follow; check every ACK';
        report({ device: message.device, subject: address, message: `${problem}. ${mend}` });
      } else if (event.ack === false) {
        const role = event.kind === 'ack' ? 'read' : event.role;
        if (role === 'address' && !traffic.lacks('address-nack')) ended = { message, by: 'its address was NACKed' };
        if (role === 'write' && message.acked && !traffic.lacks('data-nack'))
          ended = { message, by: 'a byte was NACKed' };
        if (role === 'read' && message.acked && !traffic.lacks('master-ack'))
          ended = { message, by: "the master's own NACK" };
      }
    });
  },
};
