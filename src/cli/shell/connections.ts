import type { ConnectOptions, GeirsClient } from '../../client/client.js';
import { CommandError, type Reply } from '../../language/replies.js';
import { endsWithin } from '../../support/waiting.js';
import { connectTo } from '../send.js';

/**
 * The shell's connections. Commands use the first, which owns their reads and saves. Only while that
 * still waits for a reply, after Ctrl-C, do they go through another.
 */
export class Connections {
  private readonly all: GeirsClient[];
  private readonly waiting = new Set<GeirsClient>();

  constructor(
    private readonly target: ConnectOptions,
    first: GeirsClient,
  ) {
    this.all = [first];
  }

  /** A connection that has broken is replaced at the next command. */
  async send(line: string): Promise<Reply> {
    const client = this.all.find((one) => !this.waiting.has(one)) ?? (await connectTo(this.target));
    if (!this.all.includes(client)) this.all.push(client);
    this.waiting.add(client);
    try {
      return await client.send(line);
    } catch (error) {
      if (!(error instanceof CommandError || error instanceof TypeError))
        this.all.splice(this.all.indexOf(client), 1);
      throw error;
    } finally {
      this.waiting.delete(client);
    }
  }

  /** For the shell's own questions, on a connection of their own. Undefined without a quick answer. */
  async lookUp<Answer>(ask: (client: GeirsClient) => Promise<Answer>): Promise<Answer | undefined> {
    const answer = connectTo(this.target)
      .then((client) => ask(client).finally(() => client.close()))
      .catch(() => undefined);
    return (await endsWithin(answer, 1)) ? answer : undefined;
  }
}
