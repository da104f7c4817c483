// Draws bus events as the edges that SCL and SDA would have had.
import type { BenchEvent } from '../../../protocol/events.ts';

export type Edge = (timeNs: number, wire: 'SCL' | 'SDA', level: number) => void;

export class Waveform {
  private readonly bitNs: number;
  private readonly edge: Edge;
  private inTransfer = false;
  /** When the ninth clock of a byte began, whose ACK the bridge did not see. What follows settles it. */
  private unseenNs: number | undefined;
  /** When each clock of an address began. A fault flips one only once it is whole, so it may be drawn again. */
  private addressClocks: number[] | undefined;

  constructor(bitNs: number, edge: Edge) {
    this.bitNs = bitNs;
    this.edge = edge;
  }

  /** Edges may yet be drawn from this time on, whatever the events' own times. */
  get openFromNs(): number {
    return this.unseenNs ?? this.addressClocks?.[0] ?? Number.POSITIVE_INFINITY;
  }

  add(event: BenchEvent<'start' | 'stop' | 'byte' | 'clock' | 'ack'>): void {
    const beginNs = event.timeNs - this.bitNs;
    this.settle(event.kind === 'ack' ? event.ack : event.kind === 'byte' || event.kind === 'clock');
    if (event.kind === 'clock') this.addressClocks?.push(beginNs);
    else {
      const clocks = event.kind === 'byte' ? this.addressClocks?.slice(0, 8) : undefined;
      const byte = event.kind === 'byte' ? event.byte : 0;
      for (const [bit, clockNs] of clocks?.entries() ?? []) this.pulse(clockNs, (byte >> (7 - bit)) & 1);
      this.addressClocks = event.kind === 'start' ? [] : undefined;
    }
    if (event.kind === 'start') {
      // From an idle bus SCL is high already; a repeated START must first raise both lines.
      this.quarters(beginNs, [undefined, ['SDA', 1], ['SCL', 1], ['SDA', 0], ['SCL', 0]]);
      this.inTransfer = true;
    } else if (event.kind === 'stop') {
      this.quarters(beginNs, [
        ['SCL', 0],
        ['SDA', 0],
        ['SCL', 1],
        ['SDA', 1],
      ]);
      this.inTransfer = false;
    } else if (event.kind === 'clock') {
      this.pulse(beginNs, event.sda);
    } else if (event.kind === 'byte' && !event.clocked) {
      for (let bit = 0; bit < 8; bit++) this.pulse(event.startNs + bit * this.bitNs, (event.byte >> (7 - bit)) & 1);
      this.unseenNs = beginNs;
      if (event.ack !== null) this.settle(event.ack);
    }
  }

  /** Stops waiting for what might change the drawing. */
  giveUp(): void {
    this.settle(false);
    this.addressClocks = undefined;
  }

  private settle(ack: boolean): void {
    if (this.unseenNs !== undefined) this.pulse(this.unseenNs, ack ? 0 : 1);
    this.unseenNs = undefined;
  }

  /** Outside a transfer SCL rests high. */
  private pulse(beginNs: number, sda: number): void {
    this.quarters(beginNs, [['SCL', 0], ['SDA', sda], ['SCL', 1], undefined, this.inTransfer ? ['SCL', 0] : undefined]);
  }

  private quarters(beginNs: number, edges: readonly (['SCL' | 'SDA', number] | undefined)[]): void {
    for (const [quarter, edge] of edges.entries()) if (edge) this.edge(beginNs + (quarter * this.bitNs) / 4, ...edge);
  }
}
