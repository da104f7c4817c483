import { buildLinuxBridge } from './linux.ts';
import { buildQemuBridge } from './qemu.ts';

const BUILDS = new Map<string, () => Promise<unknown>>([
  ['linux', buildLinuxBridge],
  ['qemu', buildQemuBridge],
]);

/**
 * For before the bench is made. A first run would otherwise compile while a real-time bench ticks and a scenario's
 * `timeout` runs down. A failure is left for the launch to tell, after its own checks.
 */
export async function prebuild(bridge: string | undefined): Promise<void> {
  await BUILDS.get(bridge ?? '')?.().catch(() => {});
}
