import fc from 'fast-check';

fc.configureGlobal({ seed: 8501, numRuns: 200 });
