import { render } from 'preact';
import { reasonOf } from '../../support/errors.js';
import { App } from './app.js';
import { Link } from './link.js';
import { SessionContext } from './session.js';
import { eventsBetween, soundFor } from './sounds.js';
import { pageName } from './stored.js';

const TRANSCRIPT_LENGTH = 300;

const link = new Link();
const page = pageName();
const uncommittedFields = new Map<string, Promise<boolean>>();
let transcript: string[] = [];
let complaint = '';
let previous = link.state;

function record(text: string): void {
  transcript = [...transcript, text].slice(-TRANSCRIPT_LENGTH);
  show();
}

function complain(cause: unknown): void {
  complaint = reasonOf(cause);
  if (link.state && complaint !== '') soundFor('error', link.state.sound);
  show();
}

async function send(line: string): Promise<boolean> {
  complaint = '';
  record(`> ${line}`);
  const reply = await link.ask('command', { line, page }).catch((error: unknown) => {
    complain(`'${line}' got no reply: ${reasonOf(error)}`);
  });
  if (!reply) return false;
  record(reply.text);
  const trouble = reply.error?.message ?? reply.warnings[0]?.text;
  if (trouble !== undefined) complain(trouble);
  return reply.error === null;
}

function show(): void {
  const { state } = link;
  const content = state ? (
    <SessionContext.Provider value={{ link, state, send, complain, uncommittedFields }}>
      <App transcript={transcript} />
      {complaint && (
        <div class="complaint row" role="alert">
          <span>{complaint}</span>
          <button title="Close this message" onClick={() => complain('')}>
            Dismiss
          </button>
        </div>
      )}
    </SessionContext.Provider>
  ) : (
    <p class="waiting">
      Connecting to GEIRS. If this stays, the address lacks its token or has an old one:{' '}
      <code>geirsCmd control</code> prints the right address.
    </p>
  );
  render(content, document.body);
}

link.onChange = () => {
  const { state } = link;
  // Of several events at once, the most important that has a sound is heard.
  if (previous && state)
    eventsBetween(previous, state).some((event) => soundFor(event, state.sound));
  previous = state;
  show();
};
link.connect();
show();
