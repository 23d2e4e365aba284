import { render } from 'preact';
import { App } from './app.js';
import { Link } from './link.js';
import { SessionContext } from './session.js';
import { play, tuneFor } from './sounds.js';

const TRANSCRIPT_LENGTH = 300;

const link = new Link();
let transcript: string[] = [];
let complaint = '';
let previous = link.state;

function record(text: string): void {
  transcript = [...transcript, text].slice(-TRANSCRIPT_LENGTH);
  show();
}

function complain(text: string): void {
  complaint = text;
  if (link.state?.sound.on && text !== '') play('error', link.state.sound.volume);
  show();
}

function send(line: string): void {
  complaint = '';
  record(`> ${line}`);
  link.text({ kind: 'command', line }).then(
    (reply) => {
      record(reply);
      const trouble = /^ERROR .*?\(E_\w+=\d+\) (.*)|^Attention: (.*)/.exec(reply);
      if (trouble) complain(trouble[1] ?? trouble[2] ?? '');
    },
    (error: unknown) =>
      complain(`'${line}' got no reply: ${error instanceof Error ? error.message : ''}`),
  );
}

function show(): void {
  const { state } = link;
  const page = state ? (
    <SessionContext.Provider value={{ link, state, send, complain }}>
      <App transcript={transcript} />
      {complaint && (
        <div class="complaint row" role="alert">
          <span>{complaint}</span>
          <button onClick={() => complain('')}>Dismiss</button>
        </div>
      )}
    </SessionContext.Provider>
  ) : (
    <p class="waiting">
      Connecting to GEIRS. If this stays, the address lacks its token or has an old one:{' '}
      <code>geirsCmd control</code> prints the right address.
    </p>
  );
  render(page, document.body);
}

link.onChange = () => {
  const { state } = link;
  if (previous && state) {
    const tune = tuneFor(previous, state);
    if (tune) play(tune, state.sound.volume);
    if (state.failures.count > previous.failures.count) complaint = state.failures.last;
  }
  previous = state;
  show();
};
link.connect();
show();
