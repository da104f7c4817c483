import type { JSX } from 'preact';
import type { Measurements } from '../../../protocol/picture.ts';

const [WIDTH, HEIGHT] = [120, 90];
const FRAME = { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, preserveAspectRatio: 'none', role: 'img' } as const;
const GRID = [1, 2, 3].map((line) => `M${(line * WIDTH) / 4} 0V${HEIGHT}M0 ${(line * HEIGHT) / 4}H${WIDTH}`).join('');

function percent(share: number | undefined): string {
  return `${Math.round(100 * (share ?? 0))}%`;
}

function steps(shares: readonly number[], top: number): string {
  const tops = shares.map((share, band) => `V${HEIGHT * (1 - share / top)}H${((band + 1) * WIDTH) / shares.length}`);
  return `M0 ${HEIGHT}${tops.join('')}V${HEIGHT}`;
}

export function Histogram({ measured: { in: before, out: after } }: { measured: Measurements }): JSX.Element {
  const top = 1.08 * Math.max(...before.fineHistogram, ...after.fineHistogram);
  return (
    <svg {...FRAME} aria-label="Histogram">
      <title>{`From black to white. Mean Y is ${percent(before.meanY)} before, and ${percent(after.meanY)} after`}</title>
      <path class="grid" d={GRID} />
      <path class="before filled" d={steps(before.fineHistogram, top)} />
      <path class="after" d={steps(after.fineHistogram, top)} />
    </svg>
  );
}

export function TransferCurve({ measured: { transfer } }: { measured: Measurements }): JSX.Element {
  const [least, most] = [Math.min(0, ...transfer), Math.max(1, ...transfer)];
  const y = (level: number): number => (HEIGHT * (most - level)) / (most - least);
  const points = transfer.map((level, step) => `${(step * WIDTH) / (transfer.length - 1)} ${y(level)}`);
  return (
    <svg {...FRAME} aria-label="Transfer curve">
      <title>{`Y out against Y in. A grey of 50% becomes ${percent(transfer[transfer.length >> 1])}`}</title>
      <path class="grid" d={GRID} />
      <path class="before" d={`M0 ${y(0)}L${WIDTH} ${y(1)}`} />
      <path class="after" d={`M${points.join('L')}`} />
    </svg>
  );
}
