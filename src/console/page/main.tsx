import { render } from 'preact';
import { App } from './app.js';
import { Link } from './link.js';
import { Sender } from './sender.js';
import { SessionContext } from './session.js';
import { eventsBetween, soundFor } from './sounds.js';
import { pageName } from './stored.js';

const link = new Link();
const page = pageName();
const sender = new Sender(link, page);
const uncommittedFields = new Map<string, Promise<boolean>>();
let previous = link.state;

function show(): void {
  const { state } = link;
  const { send, complain, complaint, transcript } = sender;
  const content = state ? (
    <SessionContext.Provider
      value={{ link, state, page, sender, send, complain, uncommittedFields }}
    >
      <App transcript={transcript} />
      {complaint && (
        <div class="complaint row" role="alert">
          <span>{complaint}</span>
          <button title="Close this message" onClick={sender.dismiss}>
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
