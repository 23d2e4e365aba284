// The tools that need no instance, run inside the test's own process. A start of Node, and the time
// until its code is compiled, cost several times what most cases do.
import { Console } from 'node:console';
import { createRequire } from 'node:module';
import { Writable } from 'node:stream';
import { vi } from 'vitest';
import { executables } from '../../src/cli/names.js';
import { coverageVariables } from './coverage.js';
import { useVariables } from './environment.js';
import { root, type Home } from './home.js';

const { main } = createRequire(import.meta.url)(`${root}/dist/programs/cli.js`);
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

async function wordsOf(home: Home, line) {
  if (/^[\w ,./=-]*$/.test(line)) return line.split(' ').filter(Boolean);
  return (await home.shell(`printf '%s\\0' ${line}`)).stdout.split('\0').slice(0, -1);
}

/** Like `home.shell`, for one command without redirections. Only one may run at a time. */
export async function tool(home: Home, line) {
  // Only a process of its own notes what it has run.
  if (coverageVariables) return home.shell(line);
  const [name, ...words] = await wordsOf(home, line);
  const output = { stdout: '', stderr: '' };
  const [stdout, stderr] = ['stdout', 'stderr'].map(
    (stream) => new Writable({ write: (bytes, _, done) => ((output[stream] += bytes), done()) }),
  );
  const [folder, listeners] = [process.cwd(), SIGNALS.flatMap((one) => process.listeners(one))];
  const spies = [
    vi.spyOn(process, 'stdout', 'get').mockReturnValue(stdout),
    vi.spyOn(process, 'stderr', 'get').mockReturnValue(stderr),
  ];
  vi.stubGlobal('console', new Console(stdout, stderr));
  const restoreVariables = useVariables(home.env);
  process.chdir(home.folder);
  try {
    await main([...executables[name].args, ...words]);
    // The test runner has made that call an error, which the tool has reported as its own.
    if (output.stderr.includes('process.exit unexpectedly called'))
      throw new Error(`'${line}' calls process.exit, so it needs home.shell: ${output.stderr}`);
    return { status: process.exitCode ?? 0, ...output };
  } finally {
    process.exitCode = undefined;
    process.chdir(folder);
    restoreVariables();
    vi.unstubAllGlobals();
    for (const spy of spies) spy.mockRestore();
    for (const signal of SIGNALS)
      for (const one of process.listeners(signal))
        if (!listeners.includes(one)) process.off(signal, one);
  }
}
