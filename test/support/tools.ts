import { spawnSync } from 'node:child_process';
import { describe, test } from 'vitest';

/** A program that tests need, the Debian package that has it, and a command that succeeds when it is there. */
export function tool(name, debianPackage = name, probe = ['sh', '-c', 'command -v "$0"', name]) {
  return { name, debianPackage, found: spawnSync(probe[0], probe.slice(1), { stdio: 'ignore' }).status === 0 };
}

/** `describe`, for tests that need tools. Without one they are skipped by name, or fail where CI is set. */
export function describeWith(tools, title, body) {
  const missing = tools.filter((each) => !each.found);
  if (missing.length === 0) return describe(title, body);
  const names = missing.map((each) => each.name).join(', ');
  const reason = `needs ${names}: sudo apt-get install ${missing.map((each) => each.debianPackage).join(' ')}`;
  return test(title, (context) => {
    if (process.env.CI) throw new Error(reason);
    console.warn(`skipped "${title}": ${reason}`);
    context.skip(reason);
  });
}
