import { cardCommands, CardLink } from '../../devices/card-link.js';
import { GeirsError } from '../../support/errors.js';
import type { Logger } from '../../support/logger.js';
import type { Program } from './patterns/compiler.js';
import type { RackSetup } from './setup.js';

const ROE_CARD = 33;

/** The control line to the ROE, and what we know to be loaded in it. */
export class Rack {
  private link: CardLink | undefined;
  private isReserved = false;
  private readonly loaded = new Map<string, string>();

  /** Without a set-up nothing is sent, but the log still shows what would be. */
  constructor(
    private readonly setup: RackSetup | null,
    private readonly log: Logger,
  ) {}

  get greeting(): readonly string[] {
    return this.link?.greeting ?? [];
  }

  get isEmulator(): boolean {
    return this.link?.isEmulator ?? false;
  }

  /** Logs in, and reserves nothing. */
  async greet(): Promise<readonly string[]> {
    if (this.setup) await this.logIn(this.setup);
    return this.greeting;
  }

  /** Sends the tables that the rack does not have yet. */
  async load(program: Program): Promise<void> {
    const link = this.setup && (await this.connect(this.setup, program));
    const changed = [...program.tables].filter(
      ([name, commands]) => this.loaded.get(name) !== commands.join(),
    );
    if (changed.length === 0) return;
    // Until all are acknowledged, we cannot know what these hold.
    for (const [name] of changed) this.loaded.delete(name);
    await link?.sendAll([...program.stop, ...changed.flatMap(([, commands]) => commands)]);
    for (const [table, commands] of changed) {
      this.loaded.set(table, commands.join());
      this.log.info({ table, commands }, link ? 'loaded' : 'simulated');
    }
  }

  async send(commands: readonly string[]): Promise<void> {
    this.log.info({ commands }, 'sending');
    await this.link?.sendAll(commands);
  }

  /** The next load starts afresh. */
  disconnect(): void {
    this.link?.close();
    this.link = undefined;
    this.isReserved = false;
    this.loaded.clear();
  }

  private async logIn({ address, login }: RackSetup): Promise<CardLink> {
    // A rack that was switched off and on leaves a connection that looks alive until it is used.
    if (this.isReserved)
      await this.link?.send(`${ROE_CARD} ${cardCommands.address} 0`).catch(() => {
        this.disconnect();
      });
    if (this.link?.isOpen) return this.link;
    this.disconnect();
    this.link = await CardLink.open(address, ROE_CARD, 'ROE', login);
    this.log.info({ greeting: this.link.greeting }, 'connected');
    return this.link;
  }

  private async connect(setup: RackSetup, program: Program): Promise<CardLink> {
    const link = await this.logIn(setup);
    if (program.emulatorOnly !== undefined && !link.isEmulator) {
      throw new GeirsError(
        'denied',
        `the rack is not our emulator, and the patterns are only for that (${program.emulatorOnly}); ` +
          "put this rack's own in the folder that 'version -p' names",
      );
    }
    if (!this.isReserved) await link.reserve();
    this.isReserved = true;
    return link;
  }
}
