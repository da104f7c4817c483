#!/usr/bin/env node
import { loadBundled } from '../bundled.ts';

await loadBundled<typeof import('./program.ts')>('program').main();
