// Shares the one thread among all who have work to do.

/** Work that yields wherever it can be paused. */
export type Slices<Answer = void> = Generator<void, Answer, void>;

/** How long one piece of work keeps the thread. */
export const TURN_MS = 1;
/** How long all of them together keep it from the sockets. */
const ROUND_MS = 4;

interface Task {
  readonly work: Slices<unknown>;
  resolve(answer: unknown): void;
  reject(error: unknown): void;
}

const tasks: Task[] = [];

/** Says whether the task has ended. */
function takeTurn({ work, resolve, reject }: Task): boolean {
  const endMs = performance.now() + TURN_MS;
  try {
    let step = work.next();
    while (!step.done && performance.now() < endMs) step = work.next();
    if (step.done) resolve(step.value);
    return step.done === true;
  } catch (error) {
    reject(error);
    return true;
  }
}

function runRound(): void {
  const endMs = performance.now() + ROUND_MS;
  // Each has one turn at most, so that a lone task lets the sockets in after every turn.
  let left = tasks.length;
  do {
    const task = tasks[0] as Task;
    if (!takeTurn(task)) tasks.push(task);
    tasks.shift();
  } while (--left > 0 && performance.now() < endMs);
  if (tasks.length > 0) setImmediate(runRound);
}

/** Runs `work` a little at a time, in turn with all other such work. */
export function inTurns<Answer>(work: Slices<Answer>): Promise<Answer> {
  return new Promise((resolve, reject) => {
    if (tasks.push({ work, resolve, reject }) === 1) setImmediate(runRound);
  });
}

/** Work that cannot be paused. */
// biome-ignore lint/correctness/useYield: it has nowhere to pause
export function* whole<Answer>(work: () => Answer): Slices<Answer> {
  return work();
}
