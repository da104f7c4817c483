import { afterAll, beforeAll, expect, onTestFinished, vi } from 'vitest';
import { callControl } from '../../server/engine/controls.ts';
import { startServer } from '../support/server.ts';
import { tool } from '../support/tools.ts';
import { launchChromium } from './chromium.ts';

export const CHROMIUM = tool('chromium');
/** Limits for a hung test only. */
const PATIENCE = { timeout: 60_000, interval: 50 };

export const eventually = (look) => expect.poll(look, PATIENCE);
export const until = (done) => vi.waitUntil(done, PATIENCE);

export const TWO_CHIPS = { pic: { type: 'tda9178', pins: { ADEXT1: 1.2 } }, hist: { type: 'tda9170' } };

/** A server with one virtual bench, `default`. `act` calls a control of it directly. */
export async function startBench(board = {}, options = {}) {
  const server = await startServer(options);
  const { bench } = server.benches.create({ devices: TWO_CHIPS, ...board }, 'default');
  const act = (name, body, target) => callControl(bench, name, body, target);
  return { ...server, bench, act, transfer: (message) => act('transfer', { messages: [message] }) };
}

/**
 * At 20.080 ms, a read whose ADEXT1 byte falls in the slot from 20.256 to 20.768 ms. At 25 ms, the 8-bit spelling of
 * pic's address. Then `polls` plain reads, 20 ms apart.
 */
export function collideAndMisspell({ act, bench, transfer }, polls = 0) {
  act('advance', { ns: 20_070_000 });
  transfer({ address: 0x20, read: 3 });
  act('advance', { ns: 25_000_000 - bench.clock.nowNs });
  transfer({ address: 0x40, write: [] });
  for (let poll = 0; poll < polls; poll++) {
    act('advance', { ns: 19_800_000 });
    transfer({ address: 0x68, read: 1 });
  }
}

/** One browser for the `describe` that calls this. Gives the way to open a page, which must throw nothing and keep to its server. */
export function useBrowser() {
  let browser: Awaited<ReturnType<typeof launchChromium>>;
  beforeAll(async () => {
    browser = await launchChromium();
  });
  afterAll(() => browser?.close());
  return async (url, viewport = { width: 1366, height: 768 }) => {
    const page = await browser.newPage({ viewport });
    page.setDefaultTimeout(PATIENCE.timeout);
    const [problems, requests] = [[], []];
    page.on('pageerror', (error) => problems.push(error.message));
    page.on('request', (request) => requests.push(`${request.method()} ${request.url()}`));
    await page.exposeFunction('violated', (directive) => problems.push(`violated ${directive}`));
    await page.addInitScript(
      'addEventListener("securitypolicyviolation", (event) => violated(event.violatedDirective))',
    );
    onTestFinished(async () => {
      await page.close();
      expect(problems).toEqual([]);
      expect(requests.filter((request) => !request.includes(` ${new URL(url).origin}/`))).toEqual([]);
    });
    await page.goto(url);
    const panel = (name) => page.getByRole('region', { name });
    const text = async (locator) => (await locator.allTextContents()).join('\n').replace(/ +/g, ' ').trim();
    return {
      page,
      requests,
      panel,
      text: (name) => text(panel(name)),
      press: (name) => page.getByRole('button', { name, exact: true }).click(),
      value: (field) => text(page.locator(`[data-field=${field}] .value`)),
      rows: () => text(page.locator('.row')),
      chosenRow: () => text(page.locator('.row[aria-selected=true]')),
      status: () => text(page.getByRole('status', { name: 'Connection' })),
      alerts: () => text(page.getByRole('alert')),
    };
  };
}
