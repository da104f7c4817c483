import { type Command, InvalidArgumentError } from 'commander';
import { SERVER_LIMITS, type ServerLimits } from '../../protocol/limits.ts';
import { readQuantity } from '../../protocol/spelling.ts';
import { MS } from '../../protocol/units.ts';
import { wholeNumber } from './options.ts';

export interface LimitOptions {
  maxBenches?: number;
  maxConnections?: number;
  maxTraceEntries?: number;
  expireAfter?: number;
  clientTimeout?: number;
}

function milliseconds(text: string, mostMs: number, wanted: string): number {
  const ms = Math.round((readQuantity(text, 'ns') ?? 0) / MS);
  if (ms >= 100 && ms <= mostMs) return ms;
  throw new InvalidArgumentError(`Give a time with its unit, ${wanted}.`);
}

function expiry(text: string): number {
  if (text === 'never') return Number.POSITIVE_INFINITY;
  return milliseconds(text, Number.MAX_SAFE_INTEGER, 'from 100ms up, such as 30min; or never');
}

export function addLimitOptions(command: Command): void {
  const { maxBenches, maxConnections, maxTraceEntries } = SERVER_LIMITS;
  const count = wholeNumber(1, 1_000_000);
  command
    .option('--max-benches <number>', `refuse more benches than this (default: ${maxBenches})`, count)
    .option('--max-connections <number>', `refuse more connections than this (default: ${maxConnections})`, count)
    .option(
      '--max-trace-entries <number>',
      `keep no more than this in all the benches' traces (default: ${maxTraceEntries})`,
      wholeNumber(1000, 1e10),
    )
    .option('--expire-after <time>', 'end a bench that nobody has used for this long, or never (default: 1h)', expiry)
    .option('--client-timeout <time>', 'how long a client may stall in sending or reading (default: 60s)', (text) =>
      milliseconds(text, 86_400_000, 'from 100ms to 24h, such as 30s'),
    );
}

export function limitsFrom(options: LimitOptions): Partial<ServerLimits> {
  const {
    maxBenches,
    maxConnections,
    maxTraceEntries,
    expireAfter: expireAfterMs,
    clientTimeout: clientTimeoutMs,
  } = options;
  return { maxBenches, maxConnections, maxTraceEntries, expireAfterMs, clientTimeoutMs };
}
