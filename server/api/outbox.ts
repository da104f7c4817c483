// What a WebSocket client has yet to read.
import type { Duplex } from 'node:stream';
import type { WebSocket } from 'ws';
import { LIMITS } from '../../protocol/limits.ts';

/** With more than this unsent, beyond what the kernel holds, a client's requests wait until it has read. */
const HIGH_WATER_BYTES = 1 << 18;

/** Those that have been over the high-water mark, and are still connected. Memory is the process's, so this is too. */
const laggards = new Set<Outbox>();

export class Outbox {
  private readonly socket: WebSocket;
  private readonly stream: Duplex;

  constructor(socket: WebSocket, stream: Duplex) {
    this.socket = socket;
    this.stream = stream;
    socket.on('close', () => laggards.delete(this));
  }

  get full(): boolean {
    return this.socket.bufferedAmount > HIGH_WATER_BYTES;
  }

  /** Says whether there was room. */
  send(message: Uint8Array): boolean {
    const { bufferedAmount } = this.socket;
    if (bufferedAmount > LIMITS.backlogBytes) return false;
    this.socket.send(message);
    if (bufferedAmount + message.length > HIGH_WATER_BYTES) this.shareMemory();
    return true;
  }

  /** What is sent in the rest of this turn shares one system call. */
  gather(): void {
    if (this.stream.writableCorked > 0) return;
    this.stream.cork();
    process.nextTick(() => this.stream.uncork());
  }

  /** Waits until the client has read, or has gone. Says whether that was within `limitMs`. */
  drained(limitMs: number): Promise<boolean> {
    return new Promise((resolve) => {
      const settle = (): void => {
        clearTimeout(timer);
        this.stream.off('drain', settle).off('close', settle);
        resolve(!this.full || this.stream.destroyed);
      };
      const timer = setTimeout(settle, this.stream.destroyed ? 0 : limitMs);
      this.stream.on('drain', settle).on('close', settle);
    });
  }

  private shareMemory(): void {
    laggards.add(this);
    let [total, worst]: [number, Outbox] = [0, this];
    for (const outbox of laggards) {
      total += outbox.socket.bufferedAmount;
      if (outbox.socket.bufferedAmount > worst.socket.bufferedAmount) worst = outbox;
    }
    if (total <= LIMITS.serverBacklogBytes) return;
    // A close frame would wait behind the very bytes that have to go.
    console.error(`sandbus: clients left over ${LIMITS.serverBacklogBytes} bytes unread; dropped the furthest behind`);
    laggards.delete(worst);
    worst.socket.terminate();
  }
}
