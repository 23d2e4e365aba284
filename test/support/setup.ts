import fc from 'fast-check';
import { afterAll } from 'vitest';
import { endShared } from './shared.js';

fc.configureGlobal({ seed: 8501, numRuns: 200 });
afterAll(endShared);
