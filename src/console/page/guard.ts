// What the observer is asked before a button's command is sent.
import { doubtsOf, type Effects } from '../doubts.js';
import type { Session } from './session.js';
import { isQuickLook } from './stored.js';

export interface Guard extends Effects {
  readonly saves?: boolean | undefined;
  /** It is asked in any case. */
  readonly question?: string | false | undefined;
}

async function areFieldsInForce({ uncommittedFields, complain }: Session): Promise<boolean> {
  // A click commits the field that it leaves, and a shortcut must do the same.
  const { activeElement: field } = document;
  if (field instanceof HTMLInputElement) {
    field.blur();
    field.focus();
  }
  for (const [label, outcome] of uncommittedFields) {
    if (await outcome) continue;
    complain(`${label} is not in force. Correct it, or press Escape in it to keep the old value.`);
    return false;
  }
  return true;
}

function agrees(doubts: readonly (string | false | undefined)[]): boolean {
  const text = doubts.filter(Boolean).join('\n');
  return text === '' || confirm(`${text}\n\nGo ahead?`);
}

/** `lineOf` is called once the fields are in force. False if nothing was sent, or it was refused. */
export async function sendGuarded(
  session: Session,
  { saves, question, ...effects }: Guard,
  lineOf: () => string | undefined | Promise<string>,
): Promise<boolean> {
  const { link, page, sender } = session;
  const exposes = effects.reach === 'next' || effects.reach === 'all';
  if ((exposes || saves) && !(await areFieldsInForce(session))) return false;
  const asker = { page, isQuickLook: isQuickLook() };
  let doubts = doubtsOf(link.state ?? session.state, effects, asker);
  const adjustments = exposes
    ? [...sender.adjustments.values()].map((text) => `Not as typed: ${text}.`)
    : [];
  if (!agrees([question, ...adjustments, ...doubts.map(({ text }) => text)])) return false;
  if (exposes) sender.adjustments.clear();
  const line = await lineOf();
  if (line === undefined) return false;
  if (!effects.reach && !effects.autosave) return sender.send(line);
  return sender.send(line, async () => {
    do {
      const answer = await link.ask('guarded', {
        line,
        effects,
        asker,
        answered: doubts.map(({ key }) => key),
      });
      if ('reply' in answer) return answer.reply;
      ({ doubts } = answer);
    } while (agrees(doubts.map(({ text }) => text)));
    return undefined;
  });
}
