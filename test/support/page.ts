import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { launchBrowser } from './browser.js';
import { coverPage } from './coverage.js';

/** One browser for the tests of a file. Gives the function that opens an instance's console in it. */
export function usePages() {
  let browser;
  beforeAll(async () => (browser = await launchBrowser()));
  afterAll(() => browser.close());

  return async function open(geirs, { beside = undefined, ...options } = {}) {
    const context =
      beside?.context() ??
      (await browser.newContext({ viewport: { width: 1366, height: 768 }, ...options }));
    if (!beside) onTestFinished(() => context.close());
    const page = await context.newPage();
    onTestFinished(await coverPage(page));
    const errors = [];
    const dialogs = { asked: [], accept: false };
    page.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
    page.on('pageerror', (error) => errors.push(String(error)));
    page.on('dialog', (dialog) => {
      dialogs.asked.push(dialog.message());
      void (dialogs.accept ? dialog.accept() : dialog.dismiss());
    });
    await page.goto((await geirs.client.send('control')).value);
    const labelled = (label) => page.getByLabel(label, { exact: true });
    const button = (name) => page.getByRole('button', { name, exact: true });
    const textOf = (label) => (label ? labelled(label) : page.locator('body')).innerText();
    await labelled('Image').waitFor();
    return {
      page,
      errors,
      dialogs,
      labelled,
      button,
      textOf,
      click: (name) => button(name).click(),
      tab: (name) => page.getByRole('tab', { name, exact: true }).click(),
      type: (label, text) =>
        labelled(label)
          .fill(String(text))
          .then(() => labelled(label).press('Enter')),
      sees: (text, label = '') => expect.poll(() => textOf(label)).toMatch(text),
      probe: async () =>
        (await textOf('Pixel'))
          .match(/-?[\d.]+/g)
          ?.slice(0, 3)
          .map(Number) ?? [],
    };
  };
}

/** The commands that the instance has got, other than queries. */
export function commandsHeard({ home }) {
  return (home.read('GEIRS/log/cmd.log') ?? '')
    .split('\n')
    .flatMap((line) =>
      line.includes('"origin"') && line.endsWith('}') ? JSON.parse(line).msg : [],
    );
}
