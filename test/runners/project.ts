import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { packagePath } from '../../firmware-harness/files.ts';
import { run, scratch } from '../support/process.ts';
import { tool } from '../support/tools.ts';

/** A user's project, in a folder that is removed when the test ends. */
export function project(files) {
  const folder = scratch();
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** Debian's own, which is the one that sees Debian's packages. */
export const PYTHON = '/usr/bin/python3';
export const pythonModule = (name) => tool(name, `python3-${name}`, [PYTHON, '-c', `import ${name}`]);
export const PYTHON_ENV = {
  PYTHONPATH: packagePath('clients/python'),
  PYTHONDONTWRITEBYTECODE: '1',
  SANDBUS_COMMAND: undefined,
};

export function python(args, options = {}) {
  return run(PYTHON, args, { ...options, env: { ...PYTHON_ENV, ...options.env } });
}
