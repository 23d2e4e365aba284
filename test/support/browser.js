import { execFileSync } from 'node:child_process';
import { chromium } from 'playwright-core';

/** The system's Chromium, kept from calling home. Its headless shell takes a third less time. */
export function browserOptions() {
  const executablePath = execFileSync(
    'sh',
    ['-c', 'command -v chromium-headless-shell || command -v chromium'],
    {
      encoding: 'utf8',
    },
  ).trim();
  const quiet = [
    '--disable-background-networking',
    '--disable-component-update',
    '--disable-sync',
    '--disable-quic',
  ];
  return {
    executablePath,
    args: [...quiet, '--disable-gpu', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'],
  };
}

export const launchBrowser = () => chromium.launch(browserOptions());
