// Times `sandbus explore` on 1,000 cases of the example firmware. Run it with `npm run bench:explore`.
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus, loadavg, tmpdir } from 'node:os';
import { join } from 'node:path';
import { packagePath } from '../../firmware-harness/files.ts';

const CASES = 1000;
const example = packagePath('firmware-harness/example');
const folder = mkdtempSync(join(tmpdir(), 'sandbus-bench-'));
try {
  execFileSync('make', ['-C', example, 'PORT=native', `OUT=${folder}`]);
  // Without its short recovery, so that each case has the default second of polling, as a new user's would.
  const text = readFileSync(join(example, 'scenarios/power-cut.yaml'), 'utf8').replace(/^recovery:.*\n/m, '');
  writeFileSync(join(folder, 'power-cut.yaml'), text);
  console.log(
    `${cpus()[0]?.model}, ${availableParallelism()} cores, load ${loadavg()[0]?.toFixed(1)}, Node ${process.version}`,
  );
  const command = [process.execPath, packagePath('dist/firmware-harness/cli/main.js'), 'explore', 'power-cut.yaml'];
  // The shell's `time` counts the firmware's processes too.
  const { status } = spawnSync(
    'bash',
    ['-c', 'time "$@"', 'bash', ...command, '--firmware', 'native=./tv', '--budget', String(CASES)],
    {
      cwd: folder,
      stdio: 'inherit',
      env: { ...process.env, TIMEFORMAT: '%1R s on the wall clock; CPU: %1U s user, %1S s system' },
    },
  );
  process.exitCode = status ?? 1;
} finally {
  rmSync(folder, { recursive: true });
}
