// Runs the user's own Renode command, or a test runner that starts Renode, with a bench on one I2C controller.
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import { quote, SandbusError } from '../../protocol/errors.ts';
import { fileError, packagePath, readUserFile } from '../files.ts';
import type { BenchLink, Launch } from './launch.ts';
import { controllerName, type RenodeWiring, writeRenodeFiles } from './renode-files.ts';

export interface RenodeOptions extends RenodeWiring {
  /** Such as `['renode', 'tv.resc', '-e', 'start']` or `['renode-test', 'tv.robot']`. */
  readonly command: readonly string[];
  /** Leaves the Monitor on our terminal. Otherwise Renode quits once its commands are done and the machine is at rest. */
  readonly interactive?: boolean;
  /** Told why a run that Renode calls a success is none. By default, on stderr. */
  readonly onProblem?: (problem: string) => void;
}

const COULD_NOT_RUN = 2;
const INSTALL = 'install Renode and put it on PATH, or give its path';
const OPTIONS_WITH_VALUE = /^(-P|--(port|config|pid-file|robot-server-port|server-mode-port|server-mode-work-dir))$/;

interface RenodeArguments {
  script?: string;
  commands: string[];
  others: string[];
}

function sortArguments(args: readonly string[]): RenodeArguments {
  const sorted: RenodeArguments = { commands: [], others: [] };
  const rest = args.flatMap((arg) => /^(--execute)=(.*)$/s.exec(arg)?.slice(1) ?? arg);
  const valueAfter = (option: string): string => {
    const value = rest.shift();
    if (value === undefined) throw new SandbusError('invalid', `Renode's ${option} needs a value`);
    return value;
  };
  for (let arg = rest.shift(); arg !== undefined; arg = rest.shift()) {
    if (arg === '-e' || arg === '--execute') sorted.commands.push(valueAfter(arg));
    else if (OPTIONS_WITH_VALUE.test(arg)) sorted.others.push(arg, valueAfter(arg));
    else if (arg.startsWith('-')) sorted.others.push(arg);
    else if (sorted.script === undefined) sorted.script = arg;
    else
      throw new SandbusError(
        'invalid',
        `Renode takes one script, but ${quote(arg)} is a second; quote each -e command`,
      );
  }
  return sorted;
}

/** The Monitor has no escape for most of these, and Renode splits its -e at every semicolon. */
function monitorPath(path: string): string {
  const absolute = resolve(path);
  if (!/[\\";\p{Cc}]/u.test(absolute)) return `"${absolute}"`;
  const problem = 'has a backslash, a double quote, a semicolon or a control character';
  throw new SandbusError('invalid', `Renode cannot name ${quote(absolute)}, which ${problem}; move or rename it`);
}

/** Renode's script and commands go to run.py, which loads the bridge between them and notices a failure. */
function throughRunner(options: RenodeOptions, resc: string, verdict: string): Pick<Launch, 'args' | 'env' | 'input'> {
  const { script, commands, others } = sortArguments(options.command.slice(1));
  if (script !== undefined) readUserFile(script);
  else if (!commands.some((command) => command.includes('$sandbus'))) {
    const mend = 'give Renode a script, or put `include $sandbus` among its -e commands';
    throw new SandbusError('invalid', `there is no machine to put the bench on; ${mend}`);
  }
  // Without --console, --disable-gui opens a Monitor port on every interface.
  const flags = ['--console', '--disable-gui', ...(options.interactive ? [] : ['--plain'])];
  const synonyms: Record<string, string> = { '--disable-xwt': '--disable-gui', '-p': '--plain' };
  return {
    args: [
      ...flags,
      ...others.filter((arg) => !flags.includes(synonyms[arg] ?? arg)),
      '-e',
      `include ${monitorPath(packagePath('clients/renode/run.py'))}`,
    ],
    env: {
      SANDBUS_RENODE_DEFINE: `$sandbus=${monitorPath(resc)}`,
      SANDBUS_RENODE_CONTROLLER: controllerName(options),
      SANDBUS_RENODE_SCRIPT: script === undefined ? '' : `include ${monitorPath(script)}`,
      SANDBUS_RENODE_COMMANDS: commands.join('\n'),
      SANDBUS_RENODE_VERDICT: verdict,
      // A Renode that is stopped leaves its own temporary files behind, so they go among ours.
      TMPDIR: dirname(resc),
    },
    input: options.interactive ? undefined : 'quit\n',
  };
}

function makeFolder(): string {
  try {
    return mkdtempSync(join(resolve(tmpdir()), 'sandbus-renode-'));
  } catch (cause) {
    throw fileError('make a folder in', tmpdir(), cause);
  }
}

export function renodeLaunch({ state }: BenchLink, options: RenodeOptions): Launch {
  const [command, ...args] = options.command;
  const { onProblem = (problem: string): void => console.error(`sandbus: ${problem}`) } = options;
  if (!command) throw new SandbusError('invalid', 'give the command to run, such as: -- renode tv.resc -e start');
  const isRenode = /^renode(?!-test|-run)/i.test(basename(command));
  const folder = makeFolder();
  const [attached, verdict] = [join(folder, 'attached'), join(folder, 'verdict')];
  const cleanUp = (): void => rmSync(folder, { recursive: true, force: true });

  function findProblem(): string {
    if (isRenode) return existsSync(verdict) ? readFileSync(verdict, 'utf8') : 'Renode ended before its commands did';
    return existsSync(attached) ? '' : `${command} never loaded the bridge; have it execute the script in SANDBUS_RESC`;
  }

  try {
    const resc = writeRenodeFiles(folder, state, options);
    const run = isRenode ? throughRunner(options, resc, verdict) : { args };
    return {
      ...run,
      command,
      env: { ...run.env, SANDBUS_RESC: resc, SANDBUS_RENODE_ATTACHED: attached },
      install: INSTALL,
      finish(status) {
        const problem = status === 0 && findProblem();
        cleanUp();
        if (!problem) return status;
        onProblem(problem);
        return COULD_NOT_RUN;
      },
    };
  } catch (error) {
    cleanUp();
    throw error;
  }
}
