import { afterAll, beforeAll } from 'vitest';
import { describeWith } from '../support/tools.ts';
import { controllerCases } from './controller-cases.ts';
import { compileStandIn, MONO, type Monitor, startMonitor } from './monitor.ts';

describeWith(MONO, "the bridge, in each controller's calling pattern", () => {
  let monitor: Monitor;
  beforeAll(async () => {
    monitor = await startMonitor('mono', [await compileStandIn()]);
  });
  afterAll(() => monitor?.quit());
  controllerCases(() => monitor);
});
