import { connect, type Socket } from 'node:net';
import type { IndiWay } from '../../config/device-list.js';
import { GeirsError, reasonOf } from '../../support/errors.js';
import { Changes, sleep } from '../../support/waiting.js';
import { escaped, messageParser, type Member, type Message } from './indi-messages.js';

/** A driver defines its properties with zeros, and fills them in at its first poll. */
const SETTLING_SECONDS = 0.5;

export interface Property {
  readonly name: string;
  readonly type: string;
  readonly isWritable: boolean;
  readonly state: string;
  readonly members: ReadonlyMap<string, Member>;
  /** How often it has been defined. */
  readonly definitions: number;
}

/** One connection to an INDI server, for one of its devices. */
export class IndiLink {
  /** The device's last words since the last order. */
  said = '';
  failure: Error | undefined;
  private readonly socket: Socket;
  private readonly properties = new Map<string, Property>();
  private readonly changes = new Changes();

  constructor(private readonly way: IndiWay) {
    const parse = messageParser((message) => this.take(message));
    this.socket = connect({ host: way.host, port: way.port, noDelay: true })
      .setEncoding('utf8')
      .on('error', (error) => this.close(reasonOf(error)))
      .on('close', () => this.close('the connection was lost'))
      .on('data', (text: string) => {
        try {
          parse(text);
        } catch (error) {
          this.close(reasonOf(error));
        }
        this.changes.notify();
      });
    this.ask('');
  }

  close(reason = 'the connection was closed'): void {
    this.failure ??= new GeirsError(
      'system',
      `INDI at ${this.way.host}:${this.way.port}: ${reason}`,
    );
    this.socket.destroy();
    this.changes.notify();
  }

  has(name: string): boolean {
    return this.properties.has(name);
  }

  /**
   * Has the driver define it anew. Orders have no id, and silence proves nothing. But a driver works
   * in order, so this answer shows that it lives, and has taken up all that we have sent.
   */
  async fresh(name: string, signal: AbortSignal): Promise<Property> {
    const lack =
      this.properties.size === 0 && name === 'CONNECTION'
        ? 'there is no such device'
        : `it has no ${name}`;
    await this.until(() => this.has(name), lack, signal);
    const { definitions } = this.known(name);
    this.ask(` name="${escaped(name)}"`);
    await this.until(
      () => this.properties.get(name)?.definitions !== definitions,
      'its driver is silent',
      signal,
    );
    return this.known(name);
  }

  send({ name, type, isWritable }: Property, values: readonly (readonly [string, string])[]): void {
    if (!isWritable) throw new GeirsError('refused', `its ${name} cannot be set`);
    const members = values.map(
      ([member, text]) => `<one${type} name="${escaped(member)}">${escaped(text)}</one${type}>`,
    );
    this.said = '';
    this.socket.write(
      `<new${type}Vector device="${escaped(this.way.device)}" name="${escaped(name)}">${members.join('')}</new${type}Vector>\n`,
    );
  }

  /** Gives the property once it is no longer busy with that. */
  async order(
    property: Property,
    values: readonly (readonly [string, string])[],
    signal: AbortSignal,
  ): Promise<Property> {
    const { name } = property;
    signal.throwIfAborted();
    this.send(property, values);
    await this.fresh(name, signal);
    await this.until(() => this.properties.get(name)?.state !== 'Busy', 'it is still busy', signal);
    // The reason for an alert follows it.
    return this.known(name).state === 'Alert'
      ? this.sound(await this.fresh(name, signal))
      : this.known(name);
  }

  /** Throws if it is in the state Alert. */
  sound(property: Property): Property {
    if (property.state !== 'Alert') return property;
    throw new GeirsError(
      'refused',
      `its ${property.name} has failed${this.said && `: ${this.said}`}`,
    );
  }

  async switchOn(name: string, member: string, signal: AbortSignal): Promise<void> {
    await this.order(await this.fresh(name, signal), [[member, 'On']], signal);
  }

  /** Whether the driver is connected to its hardware. */
  async isConnected(signal: AbortSignal): Promise<boolean> {
    await this.fresh('CONNECTION', signal);
    await this.until(
      () => this.properties.get('CONNECTION')?.state !== 'Busy',
      'it is still connecting',
      signal,
    );
    return this.known('CONNECTION').members.get('CONNECT')?.text === 'On';
  }

  async connect(signal: AbortSignal): Promise<void> {
    if (await this.isConnected(signal)) return;
    await this.switchOn('CONNECTION', 'CONNECT', signal);
    await sleep(SETTLING_SECONDS, signal);
  }

  private known(name: string): Property {
    const property = this.properties.get(name);
    if (property) return property;
    throw new GeirsError(
      'system',
      `its ${name} has gone, as when a driver dies or is disconnected`,
    );
  }

  private ask(attributes: string): void {
    // Without the version, a driver ends.
    this.socket.write(
      `<getProperties version="1.7" device="${escaped(this.way.device)}"${attributes}/>\n`,
    );
  }

  private async until(holds: () => boolean, otherwise: string, signal: AbortSignal): Promise<void> {
    const isMet = await this.changes.until(() => !!this.failure || holds(), { signal });
    if (this.failure) throw this.failure;
    if (!isMet) throw new GeirsError('system', `INDI's '${this.way.device}': ${otherwise}`);
  }

  private take({
    tag,
    attributes: { device, name, state, perm, message },
    members,
  }: Message): void {
    if (device !== this.way.device) return;
    if (message) this.said = message;
    if (tag === 'delProperty' && name === undefined) this.properties.clear();
    if (name === undefined) return;
    if (tag === 'delProperty') this.properties.delete(name);
    const [, verb, type = ''] = /^(def|set)(\w+)Vector$/.exec(tag) ?? [];
    const old = this.properties.get(name);
    if (verb === 'def') {
      const definitions = (old?.definitions ?? 0) + 1;
      this.properties.set(name, {
        name,
        type,
        isWritable: !!perm?.includes('w'),
        state: state ?? 'Idle',
        members,
        definitions,
      });
    } else if (verb === 'set' && old) {
      const now = [...old.members].map(
        ([key, one]) => [key, { ...one, text: members.get(key)?.text ?? one.text }] as const,
      );
      this.properties.set(name, { ...old, state: state ?? old.state, members: new Map(now) });
    }
  }
}
