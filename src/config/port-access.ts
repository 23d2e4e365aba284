import { BlockList, isIP } from 'node:net';
import { GeirsError } from '../support/errors.js';
import { variable } from './folders.js';

const LOOPBACK = '127.0.0.1';

/** Who can reach the three ports. */
export interface PortAccess {
  readonly address: string;
  /** In CIDR notation. With none, the address is loopback and all who get there are let in. */
  readonly networks: readonly string[];
}

function familyOf(address: string): 'ipv4' | 'ipv6' {
  return isIP(address) === 6 ? 'ipv6' : 'ipv4';
}

export function clientFilterOf({ networks }: PortAccess): (client: string) => boolean {
  const allowed = new BlockList();
  for (const network of networks) {
    const [, address = '', bits] = /^([^/]*)(?:\/(\d+))?$/.exec(network) ?? [];
    try {
      if (bits === undefined) allowed.addAddress(address, familyOf(address));
      else allowed.addSubnet(address, Number(bits), familyOf(address));
    } catch {
      throw new GeirsError(
        'syntax',
        `GEIRS_ALLOW must list networks like 127.0.0.0/8, not '${network}'`,
      );
    }
  }
  return (client) =>
    networks.length === 0 || (isIP(client) !== 0 && allowed.check(client, familyOf(client)));
}

/** Where a program on this machine finds the ports. */
export function localAddressOf({ address }: PortAccess): string {
  return ['0.0.0.0', '::'].includes(address) ? LOOPBACK : address;
}

export function portAccessFromEnvironment(): PortAccess {
  const address = (variable('GEIRS_LISTEN') ?? LOOPBACK).replace(/^localhost$/i, LOOPBACK);
  if (isIP(address) === 0)
    throw new GeirsError('syntax', `GEIRS_LISTEN must be an IP address, not '${address}'`);
  const access = { address, networks: variable('GEIRS_ALLOW')?.match(/[^\s,]+/g) ?? [] };
  if (address !== LOOPBACK && access.networks.length === 0) {
    throw new GeirsError(
      'denied',
      `with GEIRS_LISTEN=${address}, GEIRS_ALLOW must list the networks of the clients`,
    );
  }
  clientFilterOf(access);
  return access;
}
