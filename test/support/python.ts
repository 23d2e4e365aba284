// Python with astropy, as a second reader and as the maker of independent data.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { onTestFinished } from 'vitest';
import { root } from './home.js';

/** They wait for the next code, and end with this process. */
const idle = [];

function startResident() {
  const child = spawn('/usr/bin/python3', [`${root}/test/support/resident.py`], { detached: true });
  const resident = { child, lines: createInterface(child.stdout), complaints: '' };
  child.stderr.on('data', (bytes) => (resident.complaints += bytes));
  child.on('close', () => resident.lines.emit('error', new Error(resident.complaints)));
  resident.lines.on('error', () => undefined);
  return resident;
}

/** Runs Python with astropy's `fits` and `np`, and returns what it passes to `answer`. */
export async function astropy(code, ...args) {
  const indent = /^ */.exec(code.replace(/^\n/, ''))[0];
  const resident = idle.pop() ?? startResident();
  let isRunning = true;
  onTestFinished(() => void (isRunning && process.kill(-resident.child.pid, 'SIGKILL')));
  const request = [code.replaceAll(`\n${indent}`, '\n'), args.map(String)];
  resident.child.stdin.write(`${JSON.stringify(request)}\n`);
  const [line] = await once(resident.lines, 'line').finally(() => (isRunning = false));
  idle.push(resident);
  const [status, text] = JSON.parse(line);
  if (status !== 0) throw new Error(`Python has failed: ${text}`);
  return JSON.parse(text)[0];
}
