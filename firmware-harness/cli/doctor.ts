import { Argument, type Command } from 'commander';
import { messageOf } from '../../protocol/errors.ts';
import { TRIALS, type Verdict } from '../doctor/trials.ts';

type Bridge = keyof typeof TRIALS;

const BRIDGES = Object.keys(TRIALS) as Bridge[];

async function run(named: Bridge[]): Promise<void> {
  const trials = [...new Set(named.length > 0 ? named : BRIDGES)].map((bridge) => ({
    bridge,
    verdict: TRIALS[bridge]().catch((error): Verdict => ({ word: 'no', detail: messageOf(error) })),
  }));
  for (const { bridge, verdict } of trials) {
    const { word, detail } = await verdict;
    console.log(`${bridge.padEnd(8)}${word.padEnd(7)}${detail}`);
    // Hardly any machine has every bridge, so only one that was asked for is a failure.
    if (word === 'no' && named.length > 0) process.exitCode = 1;
  }
}

export function addDoctor(program: Command): void {
  program
    .command('doctor')
    .description('try each bridge on this machine, and say what to install for the others')
    .addArgument(new Argument('[bridge...]', 'try only these, and exit with 1 if one will not work').choices(BRIDGES))
    .action(run);
}
