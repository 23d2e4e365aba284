import type { ConnectOptions, GeirsClient } from '../../client/client.js';
import { namesMatching } from '../../language/arguments.js';
import type { Reply } from '../../language/replies.js';
import { parser } from '../../language/table.js';
import { endsWithin } from '../../support/waiting.js';
import { connectTo } from '../send.js';

/** The commands that a line names, however they are abbreviated. */
export function commandsIn(line: string): string[] {
  return parser.split(line).map((text) => namesMatching(parser.names, text).join());
}

/**
 * The shell's connections. A `save` takes its connection's own last read, so commands go through the
 * one that began the last read. Only while that still waits for a reply, after Ctrl-C, do they go
 * through another.
 */
export class Connections {
  /** In the order of choice. None but the first has ever begun a read. */
  private usable: GeirsClient[];
  private readonly waiting = new Set<GeirsClient>();

  constructor(
    private readonly target: ConnectOptions,
    first: GeirsClient,
  ) {
    this.usable = [first];
  }

  async send(line: string): Promise<Reply> {
    const client = await this.freeConnection();
    if (commandsIn(line).some((name) => ['read', 'repeat', 'macro'].includes(name))) {
      // A line that is still waiting runs on, and gets its reply.
      for (const other of this.usable)
        if (other !== client && !this.waiting.has(other)) other.close();
      this.usable = [client];
    }
    this.waiting.add(client);
    try {
      return await client.send(line);
    } finally {
      this.waiting.delete(client);
      if (!this.usable.includes(client)) client.close();
    }
  }

  /** For the shell's own questions, on a connection of their own. Undefined without a quick answer. */
  async lookUp<Answer>(ask: (client: GeirsClient) => Promise<Answer>): Promise<Answer | undefined> {
    const answer = connectTo(this.target)
      .then((client) => ask(client).finally(() => client.close()))
      .catch(() => undefined);
    return (await endsWithin(answer, 1)) ? answer : undefined;
  }

  private async freeConnection(): Promise<GeirsClient> {
    this.usable = this.usable.filter(({ isClosed }) => !isClosed);
    const free = this.usable.find((one) => !this.waiting.has(one));
    if (free) return free;
    const added = await connectTo(this.target);
    this.usable.push(added);
    return added;
  }
}
