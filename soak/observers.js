// The ways in which clients take an exposure, and what each may expect of the replies.
import assert from 'node:assert/strict';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { CommandError } from '../dist/lib/client/index.js';
import { checkFile, writeFrames } from './model.js';

const WOKEN = "ended by 'abort'";

/** For each kind of error, the mishap that explains it. Any other error is a fault. */
const EXCUSES = [
  [
    /never began|too few for an image|cancels this one|shutting down|was stopped|order was dropped/,
    'cut read',
  ],
  [/died|hung|geirs_roe does not answer/, 'lost daemon'],
  [/busy with another/, 'wait'],
];

async function sync(client, kinds) {
  let wasWoken = false;
  while ((await client.send(`sync ${kinds}`)).text.includes(WOKEN)) wasWoken = true;
  return { wasWoken };
}

const labelsOf = ({ id, object }) => `object ${object}; fits SOAKID = ${id}`;
const saveOf = ({ isRaw, stem }) => `${isRaw ? '-S -1' : ''} -C ${stem}`;

/** Filter and settings are shared, so the observers take turns until each read has begun. */
async function prepare(night, client, ticket, speed = 60) {
  const path = join(night.folder, `frames/${ticket.id % 100}.fits`);
  writeFrames(path, ticket);
  await client.send(`sim speed max; filter ${ticket.filter}`);
  await sync(client, 'wheel');
  await client.send(
    `spool ${ticket.isSpooled ? '~/spool' : 'off'}; rotype replay ${path}; ` +
      `subwin auto 1 1 1 ${ticket.width} ${ticket.height}; idlemode break; ` +
      `sim speed ${speed}; ctype srr ${ticket.reads}; itime ${ticket.seconds}; ` +
      `counter EXPO_NO set ${ticket.id}`,
  );
}

function confirm(night, ticket, path) {
  assert.equal(path, ticket.path, 'the reply names another file');
  assert.equal(checkFile(night.onDisk(path)).id, ticket.id);
  ticket.isConfirmed = true;
}

function begin(night, client, ticket, more = '', speed = undefined) {
  return night.inTurn(async () => {
    await prepare(night, client, ticket, speed);
    const { text } = await client.send(`${labelsOf(ticket)}; read${more}; counter EXPO_NO`);
    const counted = text.includes('aborted before it began') ? ticket.id : ticket.id + 1;
    assert(text.endsWith(` ${counted}`) || night.hadMishap(ticket, 'lost page'), text);
  });
}

async function finish(night, client, ticket) {
  await sync(client, 'read save');
  confirm(night, ticket, (await client.send('last')).value);
}

/** For a read that begins inside a request which has not been answered yet. */
async function untilBegun(night, start) {
  const count = () => night.ask('counter EXPO_NO');
  const before = await count();
  let isOver = false;
  const work = start().finally(() => (isOver = true));
  work.catch(() => undefined);
  while (!isOver && (await count()) === before) await sleep(3);
  return { work };
}

export const styles = {
  async stepByStep(night, client, ticket) {
    await begin(night, client, ticket);
    const { wasWoken } = await sync(client, 'read');
    await client.send(`save ${saveOf(ticket)}`);
    ticket.promise = wasWoken ? 'unless cut' : 'firm';
    await finish(night, client, ticket);
  },

  async saveAtOnce(night, client, ticket) {
    await begin(night, client, ticket, `; save ${saveOf(ticket)}`);
    ticket.promise = 'unless cut';
    await finish(night, client, ticket);
  },

  async hangUp(night, client, ticket) {
    await begin(night, client, ticket, `; save ${saveOf(ticket)}`);
    ticket.promise = 'unless cut';
    client.send('sync').catch(() => undefined);
    return 'disconnect';
  },

  /** Neither its own later labels nor another client's `autosave off` reach the file. */
  async autosave(night, client, ticket) {
    await night.inTurn(async () => {
      await prepare(night, client, ticket, 20);
      const options = `next ~/auto/a_; autosave on ${ticket.isRaw ? '-S -1' : ''} -C`;
      await client
        .send(`${labelsOf(ticket)}; ${options}; read; object later`)
        .finally(() => night.ask('autosave off'));
    });
    ticket.promise = 'unless cut';
    await sync(client, 'read save');
  },

  /** The page is reloaded between its Read and its Save. */
  async page(night, page, ticket) {
    await begin(night, page, ticket);
    const { wasWoken } = await sync(page, 'read');
    page.close();
    await page.send(`save ${saveOf(ticket)}`);
    ticket.promise = wasWoken ? 'unless cut' : 'firm';
    await finish(night, page, ticket);
  },

  /** Leaves calls of QueueFiles waiting, for a mishap to cut off. */
  async slowPipeline(night, client, ticket) {
    await begin(night, client, ticket, `; save ${saveOf(ticket)}; save -S ~/piped/e${ticket.id}_`);
    ticket.promise = 'unless cut';
    await client.send('last');
  },

  /** Another program takes the name while the read runs. An image and a sum make up for no raw frames. */
  async failingSave(night, client, ticket) {
    ticket.isRaw = true;
    await begin(night, client, ticket, `; save ${saveOf(ticket)}`, 10);
    ticket.promise = 'unless cut';
    const decoy = night.onDisk(ticket.path);
    try {
      writeFileSync(decoy, '', { flag: 'wx' });
    } catch {
      return finish(night, client, ticket);
    }
    try {
      await client.send('save ~/lesser/a_, -S -i ~/lesser/b_');
      await sleep(200);
      // The failure must reach its owner although someone else has heard of it.
      await night.ask('sync save');
      const error = await sync(client, 'save').catch((failure) => failure);
      assert(error instanceof Error, `the failed save of ${ticket.id} was not reported`);
      if (!error.message.includes(`${ticket.path} exists`)) throw error;
      ticket.promise = 'firm';
      night.tally('failed saves');
    } finally {
      await night.ask('sync save');
      rmSync(decoy);
    }
  },

  async take(night, client, ticket) {
    const stopper = new AbortController();
    const { work } = await night.inTurn(async () => {
      await prepare(night, client, ticket);
      return untilBegun(night, () => {
        client.send(labelsOf(ticket)).catch(() => undefined);
        return client.take({ save: saveOf(ticket), signal: stopper.signal });
      });
    });
    if (night.random() < 0.3) {
      ticket.isStopped = true;
      setTimeout(() => stopper.abort(), 20 * night.random());
    }
    const { files, state } = await work;
    assert.equal(files.length, state === 'complete' ? 1 : Math.min(files.length, 1));
    if (files.length === 0) return;
    confirm(night, ticket, files[0]);
    assert.equal(checkFile(night.onDisk(files[0])).isAborted, state === 'aborted');
  },

  async macro(night, client, ticket) {
    const path = join(night.folder, 'one.mac');
    const wait = night.random() < 0.3 ? 'sleep 0.08' : '';
    const lines = [labelsOf(ticket), 'read', 'sync read', wait, `save ${saveOf(ticket)}`];
    writeFileSync(path, `${lines.join('\n')}\n`);
    const { work } = await night.inTurn(async () => {
      await prepare(night, client, ticket);
      return untilBegun(night, () =>
        client.send(`macro ${path}`).then(() => sync(client, 'macro')),
      );
    });
    // An abort may have ended the macro at any line.
    await work;
    if (!night.hadMishap(ticket, 'cut read')) await finish(night, client, ticket);
  },
};

/** Takes one exposure. False if the connection cannot be used again. */
export async function observe(night, client, ticket, style) {
  const hear = ({ text, message, attentions }) => {
    ticket.wasRelabelled ||= /OBJECT was .* from elsewhere/.test(text ?? message ?? attentions);
  };
  const heard =
    (call) =>
    (...args) => {
      const reply = client[call](...args);
      reply.then(hear, hear);
      return reply;
    };
  const listening = { send: heard('send'), take: heard('take'), close: () => client.close() };
  try {
    return (await styles[style](night, listening, ticket)) !== 'disconnect';
  } catch (error) {
    if (error instanceof assert.AssertionError) throw error;
    const isReply = error instanceof CommandError;
    const [cause] = error.message.split('\n');
    if (/E_unsaved/.test(cause)) {
      night.tally('reads refused for a failed save');
      await night.rescue();
      return observe(night, client, ticket, style);
    }
    if (/your last read was overwritten/.test(cause)) {
      night.tally('overwritten before their save');
    } else {
      const lost = style === 'page' ? 'lost page' : 'lost connection';
      const excuse = isReply ? EXCUSES.find(([form]) => form.test(cause))?.[1] : lost;
      assert(night.hadMishap(ticket, excuse), `exposure ${ticket.id} (${style}): ${error.message}`);
      night.tally('errors after a mishap');
      // An instance that is quitting refuses reads faster than the night has exposures.
      await sleep(400);
    }
    // On a new connection, no later exposure hears of this one's other failures.
    return false;
  }
}
