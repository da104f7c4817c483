// Saves the simplest case of a cause as a scenario, and makes sure that the file fails as the case did.
import { mkdirSync, realpathSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { fileError } from '../files.ts';
import { loadPlugins } from '../plugins.ts';
import { loadScenario } from '../scenario/load.ts';
import type { Outcome } from '../scenario/outcome.ts';
import type { Firmware, Scenario } from '../scenario/scenario.ts';
import { type Cause, symptomOf } from './account.ts';
import type { RunJob } from './job.ts';
import { movedFirmware, scenarioText } from './scenario-text.ts';

export interface Saved {
  readonly file: string;
  /** Of the saved file; undefined if that was not run, or did not fail as the case did. */
  readonly outcome?: Outcome;
  readonly doubtful: boolean;
}

function writing<Result>(file: string, work: () => Result): Result {
  try {
    return work();
  } catch (cause) {
    throw fileError('write', file, cause);
  }
}

/** `stem` is the path of the scenario and its traces, without an extension. */
export async function saveCause(
  { simplest, outcome }: Cause,
  scenario: Scenario,
  stem: string,
  run: RunJob,
): Promise<Saved> {
  const file = `${stem}.yaml`;
  const name = `${scenario.name}, with ${simplest.kind.name} ${simplest.place}`;
  const folder = writing(file, () => {
    mkdirSync(dirname(file), { recursive: true });
    return realpathSync(dirname(file));
  });
  const write = (firmware: Firmware): void =>
    writing(file, () =>
      writeFileSync(file, scenarioText({ ...scenario, name, firmware }, 'Found by sandbus explore.')),
    );
  const ways = movedFirmware(scenario.firmware as Firmware, folder);
  const wanted = symptomOf(outcome);
  write(ways[0] as Firmware);
  // Running it again would cost the whole limit again.
  if (wanted?.kind === 'hang') return { file, doubtful: false };

  for (const firmware of ways) {
    write(firmware);
    const written = loadScenario(file, { plugin: scenario.plugins }, await loadPlugins(scenario.plugins));
    const again = await run({ scenario: written, traces: [`${stem}.txt`, `${stem}.jsonl`] });
    const got = symptomOf(again);
    if (got?.message === wanted?.message && got?.timeNs === wanted?.timeNs)
      return { file, outcome: again, doubtful: false };
  }
  write(ways[0] as Firmware);
  return { file, doubtful: true };
}
