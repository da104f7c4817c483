// What `sandbus test` tells a person.
import { formatMs } from '../../protocol/units.ts';
import { describeFinding } from '../../server/engine/trace/decode.ts';
import type { Coverage } from './coverage.ts';
import type { Outcome } from './outcome.ts';

export interface Report {
  readonly file: string;
  readonly name: string;
  readonly seed?: number;
  /** The command that runs it again. */
  readonly repeat: string;
  readonly outcome: Outcome;
}

const SHOWN_CONSOLE_LINES = 10;

/** Firmware may print anything, and a terminal would obey its escapes. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\t]/gu, (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

export function shellWords(words: readonly string[]): string {
  return words.map((word) => (/^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`)).join(' ');
}

function section(title: string, lines: readonly string[]): string[] {
  return lines.length > 0 ? [`${title}:`, ...lines.map((line) => `  ${line}`)] : [];
}

export function details({ file, seed, repeat, outcome }: Report): string[] {
  const { status, error, failures, findings, transfers, traces } = outcome;
  const console = section('console', outcome.console.slice(-SHOWN_CONSOLE_LINES));
  if (status === 'passed') return findings.map(describeFinding);
  if (status === 'error') return [error ?? '', ...console, ...traces.map((trace) => `trace: ${trace}`)];
  return [
    ...failures.map(({ kind, line, message, timeNs }) => {
      const dated = kind === 'expectation' || kind === 'invariant' || kind === 'crash' || kind === 'transfer';
      return `${file}:${line}: ${message}${dated ? ` (at ${formatMs(timeNs)})` : ''}`;
    }),
    ...findings.map(describeFinding),
    ...section('last on the bus', transfers),
    ...console,
    `seed: ${seed}`,
    `repeat: ${repeat}`,
    ...(traces.length > 0 ? [`trace: ${traces.join(', ')}`] : []),
  ];
}

export function describeReport(report: Report): string {
  const word = { passed: 'pass ', failed: 'FAIL ', error: 'ERROR' }[report.outcome.status];
  const lines = [`${word} ${report.name}  (${report.file})`, ...details(report).map((line) => `      ${line}`)];
  return lines.map(printable).join('\n');
}

export function describeCoverage(coverage: Coverage): string[] {
  const names = (seen: Record<string, boolean>, wanted: boolean): string[] =>
    Object.keys(seen).filter((name) => seen[name] === wanted);
  const lines = Object.entries(coverage).map(([chip, { written, met }]) => {
    const [wrote, unwritten] = [names(written, true), names(written, false)];
    if (wrote.length + names(met, true).length === 0) return `${chip}: no field written and no condition met`;
    const parts = [
      `wrote ${wrote.length} of ${wrote.length + unwritten.length} fields${unwritten.length > 0 ? `, not ${unwritten.join(', ')}` : ''}`,
      names(met, true).length > 0 && `met ${names(met, true).join(', ')}`,
      names(met, false).length > 0 && `never met ${names(met, false).join(', ')}`,
    ];
    return `${chip}: ${parts.filter(Boolean).join('; ')}`;
  });
  return section('coverage', lines);
}
