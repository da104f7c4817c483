#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import { SandbusError } from '../../protocol/errors.ts';
import { packagePath, readUserFile } from '../files.ts';
import { addDevices } from './devices.ts';
import { addDoctor } from './doctor.ts';
import { addExec } from './exec.ts';
import { addInit } from './init.ts';
import { addQemu } from './qemu.ts';
import { addRender } from './render.ts';
import { addRenode } from './renode.ts';
import { addReplay } from './replay.ts';
import { addServe } from './serve.ts';
import { addTest } from './test.ts';
import { addView } from './view.ts';

const COULD_NOT_RUN = 2;

const program = new Command('sandbus')
  .description('Virtual I2C chips for testing TV-set firmware without hardware')
  .version(JSON.parse(readUserFile(packagePath('package.json')).toString()).version)
  .enablePositionalOptions()
  .exitOverride();
addServe(program);
addExec(program);
addTest(program);
addInit(program);
addQemu(program);
addReplay(program);
addView(program);
addRender(program);
addDevices(program);
addRenode(program);
addDoctor(program);

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exit(error.exitCode === 0 ? 0 : COULD_NOT_RUN);
  console.error(error instanceof SandbusError ? `sandbus: ${error.message}` : error);
  process.exit(COULD_NOT_RUN);
}
