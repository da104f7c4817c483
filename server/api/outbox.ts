// What a WebSocket client has yet to read.
import type { Duplex } from 'node:stream';
import type { WebSocket } from 'ws';
import { LIMITS } from '../../protocol/limits.ts';

/** With more than this unsent, beyond what the kernel holds, a client's requests wait until it has read. */
const HIGH_WATER_BYTES = 1 << 18;
const MOST_HELD_BYTES = 1 << 14;

// RFC 6455, section 5.2: up to this length, a server's frame has a header of two bytes.
const SHORT_BYTES = 125;
const HEADER_BYTES = 2;
const WHOLE_BINARY_MESSAGE = 0x82;

const NOTHING = Buffer.alloc(0);

/** Those that have been over the high-water mark, and are still connected. Memory is the process's, so this is too. */
const laggards = new Set<Outbox>();

export class Outbox {
  private readonly socket: WebSocket;
  private readonly stream: Duplex;
  /** Short messages, which are framed here: `ws` would give the kernel two buffers for each. */
  private held = NOTHING;
  private heldBytes = 0;
  private gathering = false;

  constructor(socket: WebSocket, stream: Duplex) {
    this.socket = socket;
    this.stream = stream;
    socket.on('close', () => laggards.delete(this));
    // These two come before and after the listener of `ws`, so the answers to one read share one write.
    stream.prependListener('data', () => {
      this.gathering = true;
    });
    stream.on('data', this.release);
    // Whoever closes, `ws` itself included, the answers so far go ahead of the close frame.
    const close = socket.close.bind(socket);
    socket.close = (code, reason) => {
      this.flush();
      close(code, reason);
    };
  }

  get full(): boolean {
    return this.socket.bufferedAmount > HIGH_WATER_BYTES;
  }

  /** Takes a copy. Says whether there was room. */
  send(message: Uint8Array): boolean {
    const { bufferedAmount } = this.socket;
    if (bufferedAmount > LIMITS.backlogBytes) return false;
    if (message.length > SHORT_BYTES) {
      this.flush();
      this.socket.send(Buffer.from(message));
    } else {
      this.hold(message);
      if (!this.gathering || this.heldBytes >= MOST_HELD_BYTES) this.flush();
    }
    if (bufferedAmount + message.length > HIGH_WATER_BYTES) this.shareMemory();
    return true;
  }

  /** What is sent in the rest of this turn shares one system call. */
  gather(): void {
    if (this.gathering) return;
    this.gathering = true;
    process.nextTick(this.release);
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

  private readonly release = (): void => {
    this.gathering = false;
    this.flush();
  };

  private hold(message: Uint8Array): void {
    const at = this.heldBytes;
    this.heldBytes += HEADER_BYTES + message.length;
    if (this.heldBytes > this.held.length) {
      // Most clients wait for each answer, and theirs is the only one.
      const larger = Buffer.allocUnsafe(at === 0 ? this.heldBytes : 4 * this.heldBytes);
      if (at > 0) larger.set(this.held);
      this.held = larger;
    }
    const { held } = this;
    held[at] = WHOLE_BINARY_MESSAGE;
    held[at + 1] = message.length;
    for (let index = 0; index < message.length; index++) held[at + HEADER_BYTES + index] = message[index] as number;
  }

  private flush(): void {
    const { held, heldBytes } = this;
    if (heldBytes === 0) return;
    this.held = NOTHING;
    this.heldBytes = 0;
    if (this.stream.writable) this.stream.write(heldBytes === held.length ? held : held.subarray(0, heldBytes));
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
