// A client that waits for each answer sends its next request within microseconds. To wake a sleeping process costs several
// times what the request does, so after an answer the event loop keeps polling for a moment, if that is in nobody's way.
import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';

const LINGER_MS = 0.2;
const MOST_SKIPS = 1024;
const LOOK_EVERY_MS = 100;
/** Of one core. With less idle than this, other work wants the cores, and polling would slow it. */
const SPARE_SHARE = 0.4;

export interface Machine {
  nowMs(): number;
  /** Calls `poll` after the event loop's next look at its sockets, which must not wait. */
  again(poll: () => void): void;
  /** How long its cores have been idle, in sum. NaN if that is not known. */
  idleMs(): number;
}

export class Linger {
  private readonly machine: Machine;
  private polling = false;
  private untilMs = 0;
  /** How many answers go by before the next try. It doubles while tries catch no request. */
  private skips = 0;
  private skipsLeft = 0;
  private look = { atMs: Number.NEGATIVE_INFINITY, idleMs: Number.NaN, spare: false };

  constructor(machine: Machine) {
    this.machine = machine;
  }

  answered(): void {
    if (!this.polling && this.skipsLeft-- > 0) return;
    const { machine } = this;
    const nowMs = machine.nowMs();
    if (!this.hasSpareCore(nowMs)) return;
    this.untilMs = nowMs + LINGER_MS;
    if (this.polling) this.skips >>= 1;
    else machine.again(this.poll);
    this.polling = true;
  }

  private hasSpareCore(nowMs: number): boolean {
    const { look } = this;
    if (nowMs < look.atMs + LOOK_EVERY_MS) return look.spare;
    const idleMs = this.machine.idleMs();
    this.look = { atMs: nowMs, idleMs, spare: idleMs - look.idleMs >= SPARE_SHARE * (nowMs - look.atMs) };
    return this.look.spare;
  }

  private readonly poll = (): void => {
    if (this.machine.nowMs() < this.untilMs) {
      this.machine.again(this.poll);
      return;
    }
    this.polling = false;
    this.skipsLeft = this.skips;
    this.skips = Math.min(2 * this.skips + 1, MOST_SKIPS);
  };
}

function idleMs(): number {
  try {
    return Number(readFileSync('/proc/uptime', 'latin1').split(' ')[1]) * 1000;
  } catch {
    return Number.NaN;
  }
}

/** The event loop is the process's, so this is too. */
export const linger =
  availableParallelism() > 1 && process.env.SANDBUS_BUSY_POLL !== '0'
    ? new Linger({ nowMs: () => performance.now(), again: (poll) => setImmediate(poll), idleMs })
    : undefined;
