import { spawn } from 'node:child_process';
import { expect, onTestFinished } from 'vitest';

const BRIDGE = `
import os, pty, select, socket, sys, tty
ours, theirs = pty.openpty()
tty.setraw(theirs)
card = socket.create_connection(('127.0.0.1', int(sys.argv[1])))
print(os.ttyname(theirs), flush=True)
while True:
    for ready in select.select([ours, card], [], [])[0]:
        data = card.recv(4096) if ready is card else os.read(ours, 4096)
        if not data: sys.exit()
        if ready is card: os.write(ours, data)
        else: card.sendall(data); os.write(1, data)
`;

/** A pseudo-terminal whose other end is an emulated card. */
export async function serialLineTo(port) {
  const bridge = spawn('/usr/bin/python3', ['-c', BRIDGE, port]);
  const unplug = () => void bridge.kill();
  onTestFinished(unplug);
  let output = '';
  bridge.stdout.on('data', (chunk) => (output += chunk));
  await expect.poll(() => output).toContain('\n');
  const [path] = output.split('\n');
  return { path, unplug, heard: () => output.slice(path.length + 1) };
}
