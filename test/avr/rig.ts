// Shared set-up: sketch.cpp on an Arduino Uno in avr8js, with a bench on its TWI.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as avr8js from 'avr8js';
import { onTestFinished } from 'vitest';
import { createAvrBench } from '../../clients/avr8js/index.ts';
import { packagePath } from '../../firmware-harness/files.ts';
import { run } from '../support/process.ts';
import { tool } from '../support/tools.ts';

const ARDUINO = '/usr/share/arduino/hardware/arduino/avr';
const CLOCK_HZ = 16e6;

export const AVR_TOOLS = [
  tool('avr-gcc', 'gcc-avr'),
  tool('the Arduino core', 'arduino-core-avr', ['test', '-d', ARDUINO]),
];

/** Gives the path of the sketch's raw image. */
export async function buildSketch(folder) {
  const [core, wire] = [join(ARDUINO, 'cores/arduino'), join(ARDUINO, 'libraries/Wire/src')];
  const coreFiles = ['main.cpp', 'abi.cpp', 'Print.cpp', 'HardwareSerial.cpp', 'HardwareSerial0.cpp', 'hooks.c'];
  const sources = [
    packagePath('test/avr/sketch.cpp'),
    ...[...coreFiles, 'wiring.c', 'wiring_digital.c'].map((file) => join(core, file)),
    ...['Wire.cpp', 'utility/twi.c'].map((file) => join(wire, file)),
  ];
  const flags = ['-mmcu=atmega328p', `-DF_CPU=${CLOCK_HZ}L`, '-Os', '-std=gnu++11', '-ffunction-sections'];
  const includes = [core, wire, join(ARDUINO, 'variants/standard')].map((path) => `-I${path}`);
  const [elf, image] = [join(folder, 'sketch.elf'), join(folder, 'sketch.bin')];
  for (const [command, args] of [
    ['avr-gcc', [...flags, ...includes, ...sources, '-Wl,--gc-sections', '-o', elf]],
    ['avr-objcopy', ['-O', 'binary', elf, image]],
  ]) {
    const { status, stderr } = await run(command, args);
    if (status !== 0) throw new Error(`${command} failed:\n${stderr}`);
  }
  return image;
}

export function newAvr(program = new Uint16Array(0x4000), twiConfig = avr8js.twiConfig) {
  const cpu = new avr8js.CPU(program, 2048);
  return { cpu, twi: new avr8js.AVRTWI(cpu, twiConfig, CLOCK_HZ), clockHz: CLOCK_HZ };
}

export async function newUno(image, board = {}) {
  const program = new Uint16Array(0x4000);
  new Uint8Array(program.buffer).set(readFileSync(image));
  const avr = newAvr(program);
  const { cpu } = avr;
  new avr8js.AVRTimer(cpu, avr8js.timer0Config);
  new avr8js.AVRWatchdog(cpu, avr8js.watchdogConfig, new avr8js.AVRClock(cpu, CLOCK_HZ));
  const serial = new avr8js.AVRUSART(cpu, avr8js.usart0Config, CLOCK_HZ);
  const lines = [];
  serial.onLineTransmit = (line) => lines.push(line.trim());
  const bench = await createAvrBench(board, avr);
  onTestFinished(() => bench.close());

  const runFor = (ms, done = () => false) => {
    for (const end = cpu.cycles + (ms * CLOCK_HZ) / 1000; cpu.cycles < end && !done(); cpu.tick()) {
      avr8js.avrInstruction(cpu);
    }
  };
  /** Gives the sketch a command. */
  const send = (letter, ...bytes) => {
    for (const byte of [letter.charCodeAt(0), ...bytes]) {
      runFor(0.2);
      serial.writeByte(byte, true);
    }
  };
  /** Gives the sketch's answer too. */
  const ask = (letter, ...bytes) => {
    send(letter, ...bytes);
    const count = lines.length;
    runFor(500, () => lines.length > count);
    return lines[count];
  };
  return {
    ...avr,
    bench,
    lines,
    runFor,
    send,
    ask,
    write: (address, ...bytes) => ask('w', address, bytes.length, ...bytes),
    read: (address, count) => ask('r', address, count),
    gamma: async () => (await bench.state()).devices.pic.fields.VG,
    rules: async () => (await bench.findings()).map(({ rule }) => rule),
    /** A list that fills with the events of these kinds. */
    async watch(...kinds) {
      const seen = [];
      await bench.subscribe(kinds, (event) => seen.push(event));
      return seen;
    },
  };
}
