import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { AVR_TOOLS, buildSketch } from '../avr/rig.ts';
import { QEMU_TOOLS } from '../qemu/rig.ts';
import { EXAMPLE_TOOLS, useExample } from '../support/example.ts';
import { run, sandbus, scratch } from '../support/process.ts';
import { describeWith } from '../support/tools.ts';
import { folderWith, runText, steps } from './support.ts';

const back = (console) => `{ expect: { pic.VG: 40${console ? ', console: TDA9178 loaded' : ''} }, within: 100ms }`;
const cutAndRestart = (console = true) =>
  steps(
    back(console),
    'power: { device: pic, state: cycle, durationNs: 30ms }',
    back(console),
    'restart: firmware',
    'power: { device: pic, state: cycle }',
    back(console),
  );

/** The same steps pass, and with one more that fails, two runs leave the same trace, which replays. */
async function expectRepeatable(firmware, console = true) {
  const text = `firmware: ${firmware}\n${cutAndRestart(console)}  - expect: { pic.VG: 0 }\n`;
  const files = [1, 2].map((number) => join(scratch(), `${number}.jsonl`));
  for (const file of files) {
    expect(await runText(text, {}, { traces: [file] })).toMatchObject({
      status: 'failed',
      said: ['9: pic.VG: expected 0, got 40'],
    });
  }
  expect(readFileSync(files[1], 'utf8')).toBe(readFileSync(files[0], 'utf8'));
  expect(await sandbus(['replay', files[0]])).toMatchObject({ status: 0 });
}

describeWith(EXAMPLE_TOOLS, 'a scenario with Linux firmware', () => {
  const tv = useExample('linux');
  const built = async (source) => {
    const folder = folderWith({ 'fw.c': source });
    expect(await run('cc', ['fw.c', '-o', 'fw', '-pthread'], { cwd: folder })).toMatchObject({ status: 0 });
    return join(folder, 'fw');
  };

  test('runs it unmodified, the same way every time', () => expectRepeatable(`{ linux: ${tv.path} }`));

  test('sees lines that the firmware never flushes, and gives it its environment', async () => {
    const path = await built(
      '#include <stdio.h>\n#include <stdlib.h>\n#include <unistd.h>\nint main(void) { puts(getenv("WORD")); for (;;) usleep(1000); }',
    );
    const { said } = await runText(
      `firmware: { linux: ${path}, env: { WORD: panic } }\nalways: { console: { contains: panic, count: 0 } }\n${steps('wait: 1s')}`,
    );
    expect(said).toEqual(['2: console lines with "panic": expected 0 throughout, got 1']);
  });

  test('says that firmware with threads needs the real-time clock', async () => {
    const path = await built(
      '#include <fcntl.h>\n#include <pthread.h>\n#include <unistd.h>\nstatic void *idle(void *a) { sleep(1); return a; }\nint main(void) { pthread_t t; open("/dev/i2c-1", O_RDWR); pthread_create(&t, 0, idle, 0); for (;;) usleep(1000); }',
    );
    const outcome = await runText(
      `firmware: { linux: ${path} }\nallow: { crash: true }\n${steps('wait: 1s', 'expect: { pic.ID: 2 }')}`,
    );
    expect(outcome).toMatchObject({ status: 'error', error: expect.stringMatching(/thread.*real-?time/) });
  });
});

describeWith([...EXAMPLE_TOOLS, ...QEMU_TOOLS], 'a scenario in QEMU', () => {
  const tv = useExample('mps2-an385');
  const firmware = () => `{ qemu: qemu-system-arm -M mps2-an385 -nographic -semihosting -kernel ${tv.path} }`;

  test('runs the image, the same way every time', () => expectRepeatable(firmware()));

  test.each([
    ['its first step', ['fault: { kind: hold-scl }']],
    ['a later step', ['wait: 50ms', 'fault: { kind: hold-scl }']],
  ])('cannot run if %s asks for a fault that QEMU cannot deliver', async (_, lines) => {
    const outcome = await runText(`firmware: ${firmware()}\n${steps(...lines, back(false))}`);
    expect(outcome).toMatchObject({
      status: 'error',
      error: expect.stringContaining('cannot deliver the fault hold-scl'),
    });
  });
});

describeWith(AVR_TOOLS, 'a scenario on an AVR', () => {
  test('runs an Arduino sketch from Intel HEX, and says what to do with an ELF file', async () => {
    const folder = scratch();
    await buildSketch(folder);
    const [elf, hex] = [join(folder, 'sketch.elf'), join(folder, 'sketch.hex')];
    await run('avr-objcopy', ['-O', 'ihex', elf, hex]);
    await expectRepeatable(`{ avr: ${hex} }`, false);
    expect((await runText(`firmware: { avr: ${elf} }\n${cutAndRestart()}`)).error).toContain('avr-objcopy -O ihex');
  });

  test('takes its serial port for the console', async () => {
    const source = `#include <avr/io.h>
int main(void) { UCSR0B = 1 << TXEN0; for (const char *c = "h\\xc3\\xa9llo\\r\\n"; *c; c++) { while (!(UCSR0A & 1 << UDRE0)) {} UDR0 = *c; } for (;;) {} }`;
    const folder = folderWith({ 'fw.c': source });
    await run('sh', ['-c', 'avr-gcc -mmcu=atmega328p -std=c99 fw.c -o fw.elf && avr-objcopy -O binary fw.elf fw.bin'], {
      cwd: folder,
    });
    const outcome = await runText(
      `firmware: { avr: ${folder}/fw.bin }\n${steps('{ expect: { console: { matches: ^héllo$ } }, within: 10ms }')}`,
    );
    expect([outcome.console, outcome.failures.map(({ kind }) => kind)]).toEqual([['héllo'], ['idle']]);
  });
});
