import { Command, CommanderError } from 'commander';
import { SandbusError } from '../../protocol/errors.ts';
import { packagePath, readUserFile } from '../files.ts';

const COULD_NOT_RUN = 2;

const COMMANDS = new Map<string, () => Promise<(program: Command) => void>>([
  ['serve', async () => (await import('./serve.ts')).addServe],
  ['exec', async () => (await import('./exec.ts')).addExec],
  ['test', async () => (await import('./test.ts')).addTest],
  ['explore', async () => (await import('./explore.ts')).addExplore],
  ['init', async () => (await import('./init.ts')).addInit],
  ['qemu', async () => (await import('./qemu.ts')).addQemu],
  ['replay', async () => (await import('./replay.ts')).addReplay],
  ['view', async () => (await import('./view.ts')).addView],
  ['render', async () => (await import('./render.ts')).addRender],
  ['devices', async () => (await import('./devices.ts')).addDevices],
  ['renode', async () => (await import('./renode.ts')).addRenode],
  ['doctor', async () => (await import('./doctor.ts')).addDoctor],
]);

export async function main(): Promise<void> {
  const program = new Command('sandbus')
    .description('Virtual I2C chips for testing TV-set firmware without hardware')
    .version(JSON.parse(readUserFile(packagePath('package.json')).toString()).version)
    .enablePositionalOptions()
    .exitOverride();

  // Only the command that is named gets loaded. Help, and the mend for a misspelt one, need them all.
  const named = COMMANDS.get(process.argv[2] ?? '');
  for (const add of await Promise.all((named ? [named] : [...COMMANDS.values()]).map((load) => load()))) add(program);

  try {
    await program.parseAsync();
  } catch (error) {
    if (error instanceof CommanderError) process.exit(error.exitCode === 0 ? 0 : COULD_NOT_RUN);
    console.error(error instanceof SandbusError ? `sandbus: ${error.message}` : error);
    process.exit(COULD_NOT_RUN);
  }
}
