import { execFileSync, spawn } from 'node:child_process';
import { mkdirSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';

/** A FUSE mount of `<folder>.disk` whose server can be stopped, like a file server that has died. */
export async function mountStoppable(folder, options = []) {
  for (const path of [folder, `${folder}.disk`]) mkdirSync(path, { recursive: true });
  const server = spawn('bindfs', ['-f', '--no-allow-other', ...options, `${folder}.disk`, folder], {
    stdio: ['ignore', 'ignore', 'inherit'],
  });
  for (let tries = 0; !readFileSync('/proc/mounts', 'utf8').includes(` ${folder} `); tries++) {
    if (tries > 500 || server.exitCode !== null) throw new Error(`bindfs cannot mount ${folder}`);
    await sleep(20);
  }
  return {
    freeze: () => server.kill('SIGSTOP'),
    thaw: () => server.kill('SIGCONT'),
    remove() {
      server.kill('SIGKILL');
      execFileSync('fusermount', ['-u', '-z', folder]);
    },
  };
}
