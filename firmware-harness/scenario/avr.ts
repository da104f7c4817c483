// An ATmega328P in avr8js, as a scenario's firmware. Its USART is the console.
import { resolve } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import * as avr8js from 'avr8js';
import intelHex from 'nrf-intel-hex';
import { TwiBridge } from '../../clients/avr8js/twi.ts';
import { messageOf, SandbusError } from '../../protocol/errors.ts';
import { readUserFile } from '../files.ts';
import type { RunningFirmware, Setting } from './running.ts';
import type { Firmware } from './scenario.ts';

// Its types say that the class is under `default`, and its CommonJS build exports the class itself.
const MemoryMap = intelHex as unknown as typeof intelHex.default;

const FLASH_BYTES = 32 * 1024;
const SRAM_BYTES = 2048;
const EEPROM_BYTES = 1024;
const UNO_HZ = 16_000_000;
/** The run gets its say after every slice, and the event loop after every so many. */
const SLICE_CYCLES = 16_000;
const SLICES_PER_TURN = 32;

function readFlash(file: string): Uint8Array {
  const content = readUserFile(file);
  const refuse = (problem: string): never => {
    throw new SandbusError('invalid', `cannot run ${file}: ${problem}`);
  };
  if (content.toString('latin1', 1, 4) === 'ELF') refuse('make Intel HEX of it, with `avr-objcopy -O ihex -R .eeprom`');
  let blocks: Map<number, Uint8Array> = new Map([[0, content]]);
  try {
    if (!/\.bin$/i.test(file)) blocks = MemoryMap.fromHex(content.toString().trim());
  } catch (error) {
    refuse(`it is not Intel HEX, nor named .bin: ${messageOf(error)}`);
  }
  const flash = new Uint8Array(FLASH_BYTES).fill(0xff);
  for (const [address, bytes] of blocks) {
    if (address + bytes.length > FLASH_BYTES) refuse("it does not fit an ATmega328P's flash");
    flash.set(bytes, address);
  }
  return flash;
}

export function startAvr(
  { command, folder, clockHz = UNO_HZ }: Firmware,
  { hosted, console }: Setting,
): RunningFirmware {
  if (command.length > 1) throw new SandbusError('invalid', 'avr takes one file, and no arguments');
  const cpu = new avr8js.CPU(new Uint16Array(readFlash(resolve(folder, command[0] ?? '')).buffer), SRAM_BYTES);
  for (const port of [avr8js.portBConfig, avr8js.portCConfig, avr8js.portDConfig]) new avr8js.AVRIOPort(cpu, port);
  for (const timer of [avr8js.timer0Config, avr8js.timer1Config, avr8js.timer2Config]) new avr8js.AVRTimer(cpu, timer);
  new avr8js.AVRADC(cpu, avr8js.adcConfig);
  new avr8js.AVREEPROM(cpu, new avr8js.EEPROMMemoryBackend(EEPROM_BYTES));
  new avr8js.AVRWatchdog(cpu, avr8js.watchdogConfig, new avr8js.AVRClock(cpu, clockHz));
  const bridge = new TwiBridge(hosted.bench, { cpu, twi: new avr8js.AVRTWI(cpu, avr8js.twiConfig, clockHz), clockHz });
  const decoder = new TextDecoder();
  new avr8js.AVRUSART(cpu, avr8js.usart0Config, clockHz).onByteTransmit = (byte: number): void => {
    bridge.catchUp();
    console.add(decoder.decode(Uint8Array.of(byte), { stream: true }));
  };

  let killed = false;
  const runSlice = (): void => {
    for (const end = cpu.cycles + SLICE_CYCLES; cpu.cycles < end; cpu.tick()) avr8js.avrInstruction(cpu);
    bridge.catchUp();
  };
  const run = async (): Promise<number> => {
    try {
      for (let slice = 0; !killed; slice++) {
        if (slice % SLICES_PER_TURN === 0) await nextTurn();
        if (!killed) hosted.use(runSlice);
      }
      return 0;
    } finally {
      bridge.detach();
    }
  };
  return {
    status: run(),
    kill: () => {
      killed = true;
    },
  };
}
