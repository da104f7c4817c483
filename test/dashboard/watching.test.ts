import { expect, test } from 'vitest';
import { connect } from '../../firmware-harness/index.ts';
import { describeWith } from '../support/tools.ts';
import { CHROMIUM, collideAndMisspell, eventually, startBench, until, useBrowser } from './support.ts';

describeWith([CHROMIUM], 'watching a bench in the dashboard', () => {
  const open = useBrowser();

  test('looking leaves the trace, the findings, PDD and the owner of the bus as they were', async () => {
    const { url, act, transfer } = await startBench({ video: { source: { pattern: 'flat', y: 0.25 }, snrDb: 200 } });
    transfer({ address: 0x20, write: [6, 63] });
    const firmware = await connect(url);
    await firmware.bus([{ op: 'start' }, { op: 'write', byte: 0x40 }]);
    const before = [act('trace', { format: 'jsonl' }), act('state')];

    const { page, requests, panel, text, value, press } = await open(url);
    await eventually(() => value('PDD')).toBe('1');
    expect(await text('Chips')).toContain('pic TDA9178 0x20 (8-bit 0x40) on');
    expect(await page.locator('[data-field=VG]').textContent()).toContain('variable gamma');
    // VG = 63 is a gamma of 0.5, which lifts a grey of 25% to 50%.
    await eventually(() => text('Picture at pic')).toContain('Mean Y is 25% before, and 50% after');
    expect(await text('Picture at pic')).toContain('A grey of 50% becomes 71%');
    const greys = () =>
      panel('Picture at pic')
        .locator('canvas')
        .evaluateAll((all) => all.map((canvas) => canvas.getContext('2d').getImageData(300, 200, 1, 1).data[1]));
    await eventually(greys).toEqual([64, expect.closeTo(127.5, -0.5)]);
    await press('Pause');
    await page.getByRole('radio', { name: 'hist' }).check();
    await panel('Picture at hist').getByRole('img', { name: 'Histogram' }).waitFor();
    expect(await value('POR')).toBe('1');

    expect(requests.filter((request) => !request.startsWith('GET '))).toEqual([]);
    expect([act('trace', { format: 'jsonl' }), act('state')]).toEqual(before);
    expect(transfer({ address: 0x68, read: 1 }).error).toBe('bus-busy');
    await firmware.close();
  });

  test('a finding leads to its moment far back, where the keyboard finds a collision drawn inside its slot', async () => {
    const server = await startBench();
    collideAndMisspell(server, 1500);
    const { page, panel, rows, chosenRow, text, press } = await open(server.url);
    await eventually(rows).toContain('hist read @0x68 POR=0');
    expect(await text('Findings')).toContain('0x40 is its 8-bit spelling');
    await press('25.100 ms');
    await eventually(chosenRow).toBe('25.010 ms bus write @0x40 NACK');

    await page.getByRole('listbox', { name: 'Log' }).press('ArrowUp');
    await eventually(chosenRow).toMatch(/^20.080 ms pic read @0x20 PDD=1 ID=2 CF=0 .* ADEXT1=48 DV=0 \(collision\)$/);
    const box = (locator) => locator.evaluate((shape) => ({ x: shape.getBBox().x, width: shape.getBBox().width }));
    const blanking = await box(page.locator('[data-lane=Blanking] path'));
    const byte = await box(page.locator('[data-lane=Bytes] .trouble'));
    const slots = await box(page.locator('[data-lane="pic ADC"] path'));
    // Blanking is 25 lines of 64 µs. The slots are lines 4 to 20, and the byte takes 90 µs from 350 µs.
    const us = (pixels) => (pixels * 1600) / blanking.width;
    const drawn = [slots.x - blanking.x, slots.width, byte.x - blanking.x, byte.width].map(us);
    expect(drawn).toEqual([256, 1024, 350, 90].map((expected) => expect.closeTo(expected, -1.5)));

    const timeline = panel('Timeline').getByRole('slider');
    await timeline.press('+');
    await eventually(() => text('Timeline')).toContain('1.25 ms across');
    expect(await timeline.evaluate((area) => getComputedStyle(area).outlineStyle)).toBe('solid');
    // The colliding byte starts at the middle.
    const { x, y, width } = await timeline.boundingBox();
    const bytes = await page.locator('[data-lane=Bytes] .trouble').boundingBox();
    await page.mouse.move(x + width / 2 + 10, bytes.y + 5);
    await eventually(() => text('Timeline')).toContain('20.350 ms pic read ADEXT1=48');
    await page.mouse.wheel(0, 200);
    await eventually(() => text('Timeline')).toContain('2.5 ms across');
    await page.mouse.down();
    await page.mouse.move(x + 10, y + 5);
    await page.mouse.up();
    await eventually(() => timeline.getAttribute('aria-valuenow').then(Number)).toBeCloseTo(21_580_000, -5);
    await timeline.press('End');
    await eventually(rows).toMatch(/30024.920 ms hist read @0x68 POR=0$/);
  });

  test('a pause keeps what the server then drops, and what is gone is marked', async () => {
    const server = await startBench({ trace: { maxEntries: 100 } });
    collideAndMisspell(server);
    const { page, rows, text, press } = await open(server.url);
    await eventually(rows).toContain('(collision)');
    await press('Pause');
    for (let poll = 0; poll < 100; poll++) server.transfer({ address: 0x68, read: 1 });
    server.transfer({ address: 0x20, write: [7, 9] });
    await page.locator('[data-field=PK].changed', { hasText: 'was 0' }).waitFor();
    await eventually(() => text('Timeline')).toContain('not loaded');
    expect(await rows()).toContain('(collision)');
    await press('Follow');
    await eventually(() => text('Timeline')).toContain('dropped from the record');
    expect(await rows()).toContain('PK=9');
  });

  test("any chip is shown from its tables, and a user's own words stay text", async () => {
    const fields = { GAIN: { bits: '5:3', meaning: '<b>loud</b>' } };
    const amp = { type: 'registers', address: 0x44, registers: { VOLUME: { subaddress: 2, reset: 0x28, fields } } };
    const { url } = await startBench({ devices: { amp, cam: { type: 'tl1051' }, rom: { type: '24c04' } } });
    const { page, text, press } = await open(url);
    await eventually(() => text('amp: ')).toContain('0x02VOLUME5:3GAIN5<b>loud</b>');
    expect(await text('Chips')).toMatch(/cam TL1051 no I2C on.*cam.dac TDA8444 0x24.*rom 24C04 0x50 to 0x51/);
    expect(await page.locator('canvas').count()).toBe(0);
    await page.getByRole('radio', { name: 'cam.port' }).check();
    await eventually(() => page.locator('[data-pin=P7] .value').textContent()).toBe('high');
    await press('Cut power');
    await eventually(() => text('Chips')).toContain('(8-bit 0x70) off');
  });

  test('bit-banged bytes are shown as bytes, and loose clocks as one row', async () => {
    const { url, act } = await startBench();
    const clocks = (levels) => [...levels].map((sda) => ({ op: 'clock', sda: Number(sda) }));
    act('bus', { ops: [{ op: 'start' }, ...clocks('010000001'), ...clocks('011'), { op: 'stop' }] });
    const { rows } = await open(url);
    await eventually(rows).toMatch(/power on\n0.010 ms pic write @0x20 \n0.110 ms bus clocks SDA=011$/);
  });

  test('it asks for the token, keeps it out of addresses, and comes back to a restarted server', async () => {
    const first = await startBench({}, { token: 's3cret' });
    collideAndMisspell(first);
    const { page, requests, rows, status, alerts, text } = await open(first.url);
    for (const [token, look, expected] of [
      ['wrong', alerts, 'The token is wrong.'],
      ['s3cret', status, 'Live'],
    ]) {
      await page.getByLabel('Token').fill(token);
      await page.getByLabel('Token').press('Enter');
      await eventually(look).toBe(expected);
    }
    await page.getByRole('img', { name: 'Histogram' }).waitFor();
    await first.close();
    await eventually(status).toBe('Reconnecting');
    expect(await alerts()).toContain('out of date');

    const port = Number(new URL(first.url).port);
    await startBench({ devices: { front: { type: 'tda9170' } } }, { token: 's3cret', port });
    await eventually(rows).toBe('0.000 ms front power on');
    expect([await status(), await text('Findings')]).toEqual(['Live', 'Findingsnone']);
    expect([page.url(), ...requests].filter((address) => address.includes('s3cret'))).toEqual([]);
  });

  test('it lists the benches, says when one has ended, and fits a phone', async () => {
    const server = await startBench();
    collideAndMisspell(server);
    const { page, status, text } = await open(server.url, { width: 360, height: 740 });
    await page.getByRole('img', { name: 'Histogram' }).waitFor();
    for (const summary of await page.locator('details:not([open]) summary').elementHandles()) await summary.click();
    for (const width of [360, 800, 1280]) {
      await page.setViewportSize({ width, height: 740 });
      const spilling = (panels) =>
        panels.filter((each) => each.scrollWidth > each.clientWidth).map((each) => each.className);
      await eventually(() => page.locator('html, .panel, .scroll, .rows').evaluateAll(spilling)).toEqual([]);
    }

    const { bench } = server.newBench({ devices: { other: { type: 'tda9170' } } });
    await page.getByRole('combobox', { name: 'Bench' }).selectOption(bench.id);
    await until(async () => (await text('Chips')).includes('other TDA9170'));
    server.benches.delete(bench.id);
    await eventually(status).toBe('Ended');
  });
});
