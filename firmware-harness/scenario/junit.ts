import { create } from 'xmlbuilder2';
import { details, printable, type Report } from './report.ts';

/** The library takes `&name;` for an entity that is escaped already, and XML 1.0 has no way to write some characters. */
function text(lines: readonly string[]): string {
  return lines.map(printable).join('\n').replaceAll('&', '&amp;');
}

export function junitXml(reports: readonly Report[]): string {
  const count = (status: string): number => reports.filter(({ outcome }) => outcome.status === status).length;
  const seconds = (ms: number): string => (ms / 1000).toFixed(3);
  const totals = {
    name: 'sandbus',
    tests: reports.length,
    failures: count('failed'),
    errors: count('error'),
    time: seconds(reports.reduce((sum, { outcome }) => sum + outcome.wallMs, 0)),
  };
  const document = create({ version: '1.0', encoding: 'UTF-8', invalidCharReplacement: '\uFFFD' });
  const suite = document.ele('testsuites', totals).ele('testsuite', totals);
  for (const report of reports) {
    const { status, error, failures, console, wallMs } = report.outcome;
    const [name, file] = [text([report.name]), text([report.file])];
    const testcase = suite.ele('testcase', { name, classname: file, file, time: seconds(wallMs) });
    if (status !== 'passed') {
      const attributes = { message: text([error ?? failures[0]?.message ?? '']), type: failures[0]?.kind ?? 'error' };
      testcase.ele(status === 'failed' ? 'failure' : 'error', attributes).txt(text(details(report)));
    }
    if (console.length > 0) testcase.ele('system-out').txt(text(console));
  }
  return `${document.end({ prettyPrint: true })}\n`;
}
