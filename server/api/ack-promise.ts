// A bridge that has a bench to itself may be promised its ACKs, and then runs ahead of the bench.
// Whoever else comes must wait until it has caught up and given the promise back.

/** A bridge renews many times as often. Only one whose process is stopped takes this long. */
const PATIENCE_MS = 2000;
/** One call is usually followed by others, which need not each wait. */
const CALM_MS = 1000;

export class AckPromise {
  private holder: object | undefined;
  private waiting: (() => void)[] = [];
  private timer: NodeJS.Timeout | undefined;
  private calmUntilMs = 0;

  /** Says whether `bridge` may have it. */
  give(bridge: object): boolean {
    if (this.holder || performance.now() < this.calmUntilMs) return false;
    this.holder = bridge;
    return true;
  }

  /** All that `bridge` sent on the strength of it has run. */
  takeBack(bridge: object): void {
    if (this.holder !== bridge) return;
    this.holder = undefined;
    if (this.waiting.length === 0) return;
    clearTimeout(this.timer);
    this.calmUntilMs = performance.now() + CALM_MS;
    // Not in the middle of the bridge's own request.
    for (const proceed of this.waiting.splice(0)) queueMicrotask(proceed);
  }

  /** Calls `proceed` once no promise is out. */
  recall(proceed: () => void): void {
    const { holder } = this;
    if (!holder) proceed();
    else if (this.waiting.push(proceed) === 1) this.timer = setTimeout(() => this.takeBack(holder), PATIENCE_MS);
  }
}
