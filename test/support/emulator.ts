import { spawn } from 'node:child_process';
import { expect, onTestFinished } from 'vitest';
import { Home } from './home.js';
import { startIn } from './instance.js';

/** Runs `geirs emulate`, and points the home's environment at it. */
export async function emulate(home: Home, instrument, ...options) {
  const child = spawn('geirs', ['emulate', instrument, ...options], {
    env: home.env,
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  onTestFinished(() => void child.kill());
  let output = '';
  child.stdout.on('data', (chunk) => (output += chunk));
  await expect.poll(() => output).toContain('# ready');
  for (const [, name, value] of output.matchAll(/^export (\w+)='?(.*?)'?$/gm))
    home.env[name] = value;
  return {
    output: () => output,
    async inject(fault) {
      output = '';
      child.stdin.write(`${fault}\n`);
      await expect.poll(() => output).toContain(`armed: ${fault}`);
    },
  };
}

export async function startEmulated(instrument, options = [], env = {}) {
  const home = await Home.create(env);
  const emulator = await emulate(home, instrument, ...options);
  return Object.assign(await startIn(home, instrument), { emulator });
}

/** A lab's sidecar with the smallest chip, on an emulated controller. `files` go into the site's admin/. */
export async function startLab(controller, { options = [], env = {}, files = {}, port = '' } = {}) {
  const home = await Home.create(env);
  for (const [name, text] of Object.entries({ 'instrument.sidecar': 'chipType = H1RG', ...files }))
    home.write(`GEIRS/admin/${name}`, text);
  const emulator = await emulate(home, 'sidecar', '--controller', controller, ...options);
  home.env.CAMPORT = port || home.env.CAMPORT;
  return Object.assign(await startIn(home), { emulator });
}
