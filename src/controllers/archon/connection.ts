import { GeirsError } from '../../support/errors.js';
import type { Findings } from '../controller.js';
import { digestOf } from '../sorting-controllers.js';
import { ConfigMemory } from './config-memory.js';
import { ArchonLink, type Report } from './link.js';
import type { ArchonSetup } from './setup.js';

/** The link to an Archon, and what is known of its memory for as long as that link lasts. */
export class ArchonConnection {
  private link: ArchonLink | undefined;
  private memory: ConfigMemory | undefined;

  constructor(private readonly setup: ArchonSetup) {}

  /** An Archon that was switched off and on leaves a connection that looks alive until it is used. */
  async open(): Promise<{ link: ArchonLink; system: Report }> {
    const old = this.link;
    const system = await old?.report('SYSTEM').catch(() => undefined);
    if (old && system) return { link: old, system };
    this.close();
    const link = (this.link = new ArchonLink(this.setup.address));
    return { link, system: await link.report('SYSTEM') };
  }

  /** Gives the findings by which `loaded` knows that memory again. */
  adopt(memory: ConfigMemory, system: Report): Findings {
    this.memory = memory;
    return { digest: digestOf([system.BACKPLANE_ID, memory.digest(this.setup)]) };
  }

  /** Throws unless the Archon holds what `init camera` has loaded. */
  async loaded({ digest }: Findings): Promise<{ memory: ConfigMemory; system: Report }> {
    const { link, system } = await this.open();
    if (this.memory) return { memory: this.memory, system };
    const memory = await ConfigMemory.readBack(link);
    if (this.adopt(memory, system).digest === digest) return { memory, system };
    throw this.lost(
      memory.config.size === 0 ? 'no configuration, as after a loss of power' : undefined,
    );
  }

  lost(what = 'another configuration than GEIRS has loaded'): GeirsError {
    this.memory = undefined;
    return new GeirsError('refused', `${this.link?.name ?? ''} holds ${what}; send 'init camera'`);
  }

  close(): void {
    this.link?.close();
    this.link = this.memory = undefined;
  }
}
