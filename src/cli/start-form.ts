// `geirs_start`: asks for what a start needs. It speaks to no address; only the start itself does.
import { createInterface } from 'node:readline';
import { instrumentNamed, type DeviceName } from '../camera/instruments.js';
import { allInstrumentNames, parseInstrument } from '../config/camera.js';
import { variable } from '../config/folders.js';
import { controllers } from '../controllers/table.js';
import { configurationFromEnvironment } from '../store/configuration.js';
import { reasonOf } from '../support/errors.js';
import { shellWord, toAscii } from '../support/text.js';
import { connectTo, printReply } from './send.js';
import { start } from './start.js';

const NONE = 'none';
const DEVICE_QUESTIONS: Readonly<Record<DeviceName, readonly [name: string, what: string]>> = {
  wheels: ['MOTPORT', "The wheels' controller, tcp://host:4000"],
  telescope: ['TECS_SCRIPT', "The folder of the telescope's scripts"],
  lamps: ['GEIRS_LAMP_COMMAND', "The lamps' command"],
  sensors: ['TEMPORT', "The sensors' serial server"],
};

class Form {
  private readonly terminal = createInterface({ input: process.stdin, output: process.stdout });
  private readonly lines = this.terminal[Symbol.asyncIterator]();

  /** Asks again until `take` accepts the answer. Enter gives the usual one. */
  async ask<Value>(
    question: string,
    usual: string,
    take: (answer: string) => Value | Promise<Value>,
  ): Promise<Value> {
    for (;;) {
      this.terminal.setPrompt(`${question} [${usual}]: `);
      this.terminal.prompt();
      const line = await this.lines.next();
      if (line.done) throw new Error('the form was left, and nothing is started');
      try {
        return await take(line.value.trim() || usual);
      } catch (error) {
        console.log(reasonOf(error));
      }
    }
  }

  close(): void {
    this.terminal.close();
  }
}

function parseObserver(answer: string): string {
  const name = toAscii(answer);
  if (name.includes('"')) throw new Error('leave out the double quotes');
  return name;
}

function parseConsent(answer: string): boolean {
  if (!/^(y|yes|n|no)$/i.test(answer)) throw new Error('answer yes or no');
  return /^y/i.test(answer);
}

/** Returns the exit status. */
export async function startFromForm(): Promise<number> {
  const form = new Form();
  try {
    const instrument = await form.ask(
      `Instrument: ${allInstrumentNames().join(', ')}`,
      variable('CAMERA')?.toLowerCase() ?? 'sidecar',
      parseInstrument,
    );
    const observer = await form.ask('Observer', 'unknown', parseObserver);
    const portForms = Object.values(controllers).flatMap(({ portForms: forms }) => forms);
    const questions = [
      ['CAMPORT', `The controller, ${portForms.join(' or ')}`] as const,
      ...instrumentNamed(instrument).devices.map((device) => DEVICE_QUESTIONS[device]),
    ];
    console.log(`'${NONE}' simulates a device, or leaves it out beside a real controller.`);
    const usual = questions.map(([name]) => variable(name));
    for (const [name] of questions) process.env[name] = '';
    await configurationFromEnvironment(instrument);
    const settings: string[] = [];
    for (const [at, [name, what]] of questions.entries()) {
      const value = await form.ask(`${what} (${name})`, usual[at] ?? NONE, async (answer) => {
        process.env[name] = answer.toLowerCase() === NONE ? '' : answer;
        await configurationFromEnvironment(instrument);
        return variable(name);
      });
      if (value ?? usual[at]) settings.push(`${name}=${value ? shellWord(value) : ''}`);
    }
    const label = observer === 'unknown' ? undefined : `observer "${observer}"`;
    const commands = [
      [...settings, `geirs_start_${instrument}`].join(' '),
      ...(label ? [`geirs_cmd_${instrument} ${shellWord(label)}`] : []),
    ];
    console.log(`The same without this form:\n    ${commands.join(' && ')}`);
    if (!(await form.ask('Start', 'yes', parseConsent))) return 0;
    form.close();
    const status = await start(instrument, [], {});
    if (label === undefined) return status;
    const client = await connectTo({ local: true });
    return await printReply(client, label).finally(() => client.close());
  } finally {
    form.close();
  }
}
