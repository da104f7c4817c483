import type { HostedBench } from '../../server/api/hosted-bench.ts';
import type { BenchLink } from '../launch/launch.ts';
import type { FirmwareConsole } from './console.ts';

/** What a scenario's firmware is started on. */
export interface Setting {
  readonly link: BenchLink;
  readonly hosted: HostedBench;
  readonly console: FirmwareConsole;
}

export interface RunningFirmware {
  /** As a shell would give it. */
  readonly status: Promise<number>;
  kill(): void;
}
