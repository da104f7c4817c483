import { expect, onTestFinished, test } from 'vitest';
import { EXAMPLE_TOOLS, useExample } from '../support/example.ts';
import { start } from '../support/process.ts';
import { describeWith } from '../support/tools.ts';
import { CHROMIUM, eventually, startBench, useBrowser } from './support.ts';

describeWith([CHROMIUM, ...EXAMPLE_TOOLS], 'acting on a bench from the dashboard', () => {
  const open = useBrowser();
  const example = useExample('native');

  test.each(['realtime', 'virtual'])(
    'the example firmware restores its settings after a power cut from the page, on a %s clock',
    async (clock) => {
      const { url } = await startBench({ clock, devices: { pic: { type: 'tda9178' }, hist: { type: 'tda9170' } } });
      const firmware = start(example.path, [], { env: { SANDBUS_URL: url } });
      onTestFinished(() => void firmware.child.kill());
      const { value, press, rows, text } = await open(url);
      const settings = async () => [await value('VG'), await value('PK'), await value('PDD')];
      await eventually(settings).toEqual(['40', '28', '0']);
      await press('Cut power');
      await eventually(settings).toEqual(['32', '0', '1']);
      expect(await text('Chips')).toContain('(8-bit 0x40) off');
      await eventually(rows).toContain('@0x20 NACK');
      await press('Power on');
      await eventually(settings).toEqual(['40', '28', '0']);
      await firmware.printed(/TDA9178 lost power/);
    },
  );

  test('transfers, pins, time, video and faults all reach the bench, and refusals stay text', async () => {
    const { url, act } = await startBench({ video: { standard: 'secam' } });
    const { page, panel, text, value, press } = await open(url);
    const enter = async (name, typed) => {
      await page.getByRole('textbox', { name, exact: true }).fill(typed);
      await page.keyboard.press('Enter');
    };
    const choose = (within, name, option) => panel(within).locator(`select[name=${name}]`).selectOption(option);

    await enter('Transfer', 'w2@0x20 0x06 41 r1');
    await eventually(() => text('Transfer')).toContain('0x05');
    await eventually(() => value('VG')).toBe('41');
    await enter('Transfer', 'r1@0x21');
    await eventually(() => text('Transfer')).toContain('address-nack');
    await enter('Transfer', '<b>x</b>');
    await eventually(() => text('Transfer')).toContain('"<b>x</b>" does not start a message');

    await page.getByText('Pins', { exact: true }).click();
    await enter('Set ADEXT1', '1 V');
    await page.locator('[data-pin=ADEXT1] .value', { hasText: /^1 V$/ }).waitFor();
    await enter('Set ADR', '<i>');
    await page.locator('[data-pin=ADR] output', { hasText: 'got "<i>"' }).waitFor();

    await choose('Video', 'pattern', 'flat');
    await panel('Video').getByLabel('y', { exact: true }).fill('0.3');
    await enter('snrDb', '30 dB');
    await eventually(() => text('Video')).toContain('From the field at 20.000 ms');
    await enter('Time to pass', '1s');
    await eventually(() => value('ADEXT1')).toBe('32');
    expect(act('state').video).toMatchObject({ standard: 'secam', snrDb: 30, source: { pattern: 'flat', y: 0.3 } });

    await choose('Faults', 'kind', 'stuck-register-bit');
    await choose('Faults', 'device', 'pic');
    await choose('Faults', 'register', 'PK');
    await choose('Faults', 'value', '1');
    await enter('bit', '3');
    await eventually(() => value('PK')).toBe('8');
    expect(await text('Faults')).toContain('stuck-register-bit active 1 hit');
    await press('Lift');
    await eventually(() => act('faults').faults).toEqual([]);
  });
});
