// What /proc tells of other processes. Each may end at any moment, and then has nothing.
import { readdirSync, readFileSync, readlinkSync } from 'node:fs';

function orNothing<Item>(read: () => Item[]): Item[] {
  try {
    return read();
  } catch {
    return [];
  }
}

export function childrenOf(pid: number): number[] {
  return orNothing(() => readdirSync(`/proc/${pid}/task`)).flatMap((thread) =>
    orNothing(() =>
      readFileSync(`/proc/${pid}/task/${thread}/children`, 'utf8')
        .split(' ')
        .filter(Boolean)
        .map(Number),
    ),
  );
}

export function withDescendants(pid: number): number[] {
  return [pid, ...childrenOf(pid).flatMap(withDescendants)];
}

/** The inodes of the sockets that the process has open. */
export function socketsOf(pid: number): string[] {
  return orNothing(() => readdirSync(`/proc/${pid}/fd`)).flatMap((descriptor) =>
    orNothing(
      () =>
        /^socket:\[(\d+)\]$/.exec(readlinkSync(`/proc/${pid}/fd/${descriptor}`))?.slice(1) ?? [],
    ),
  );
}

/** The inodes of this machine's TCP sockets that lead from one port to the other. */
export function tcpSockets(fromPort: number, toPort: number): string[] {
  const portOf = (address = ''): number => parseInt(address.slice(-4), 16);
  return ['tcp', 'tcp6']
    .flatMap((table) => orNothing(() => readFileSync(`/proc/net/${table}`, 'latin1').split('\n')))
    .map((line) => line.trim().split(/\s+/))
    .filter(([, from, to]) => portOf(from) === fromPort && portOf(to) === toPort)
    .flatMap((fields) => fields[9] ?? []);
}
