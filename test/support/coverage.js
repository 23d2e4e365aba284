// The tests' part in `npm run coverage`. Without that, none of it does anything.
import { readdirSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const folder = process.env.COVERAGE_FOLDER;
const preload = fileURLToPath(new URL('cover.cjs', import.meta.url));

export const coverageVariables = folder && {
  COVERAGE_FOLDER: folder,
  NODE_OPTIONS: `--require "${preload}"`,
};

/** Returns once those daemons have noted theirs, or have had the time to. */
export function askForCoverage(daemons) {
  if (!folder) return;
  const pids = Object.entries(daemons).flatMap(([title, pid]) =>
    title === 'geirs_iceServer' ? [] : pid,
  );
  const hasNoted = (names, pid) =>
    names.some((name) => name.startsWith(`${pid}-`) && name.endsWith('.json'));
  for (const pid of pids) {
    try {
      process.kill(pid, 'SIGUSR2');
    } catch {
      // It has just ended.
    }
  }
  for (let round = 0; round < 100; round++) {
    const names = readdirSync(folder);
    if (pids.every((pid) => hasNoted(names, pid))) return;
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 30);
  }
}

/** Gives the function that notes what the page has run. */
export async function coverPage(page) {
  if (!folder) return () => undefined;
  await page.coverage.startJSCoverage({ resetOnNavigation: false });
  return async () => {
    const scripts = (await page.coverage.stopJSCoverage()).map(({ url, functions }) => ({
      url,
      functions,
    }));
    writeFileSync(
      `${folder}/page-${process.pid}-${performance.now()}.json`,
      JSON.stringify(scripts),
    );
  };
}
