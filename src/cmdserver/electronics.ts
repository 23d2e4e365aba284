import type { Adjustment, Telemetry, Tuning } from '../camera/tuning.js';
import { readBiases } from '../config/site-files.js';
import type { Findings } from '../controllers/controller.js';
import { hindranceOf, notLoaded, type Load, type Standing } from '../controllers/standing.js';
import { orderRoe, type RoeAnswer, type RoeOrder } from '../daemon/roe-link.js';
import { isComputed, type PixelSource } from '../exposures/exposure.js';
import { controllerFromEnvironment } from '../store/configuration.js';
import { readLoadNote, writeLoadNote } from '../store/load-note.js';
import type { Store } from '../store/store.js';
import { failureOf, GeirsError, type ErrorName, type Failure } from '../support/errors.js';
import { keysOf } from '../support/lists.js';
import { endsWithin, Queue, sleep } from '../support/waiting.js';
import type { Jobs } from './jobs/jobs.js';

const WATCH_SECONDS = 10;
/** These say that the controller cannot be used. Others are about one order. */
const FAULTS: readonly ErrorName[] = ['camline', 'ctimeout', 'refused'];

function errorOf({ kind, message }: Failure): GeirsError {
  return new GeirsError(kind, message);
}

function commandOf(adjustment: Adjustment): string {
  return adjustment.kind === 'bias' ? `bias det1 ${adjustment.name}` : adjustment.kind;
}

/** Loads and tunes the controller, one task at a time, and keeps its standing up to date. */
export class Electronics {
  private readonly tasks = new Queue();

  constructor(
    private readonly store: Store,
    private readonly jobs: Jobs,
  ) {}

  private get standing(): Standing {
    return this.store.parameters.standing;
  }

  private get isReading(): boolean {
    return this.jobs.isRunning(['read']);
  }

  /** Greets the controller, and looks after it between reads from then on. */
  async watch(): Promise<void> {
    if (!this.store.configuration.controller.isConnected) return;
    if (this.standing.greeting === undefined) await this.tasks.add(() => this.meet());
    for (;;) {
      if (this.standing.load && !this.store.controller.loadsItself) {
        await this.tuning().catch(() => undefined);
        await this.telemetry().catch(() => undefined);
      }
      await sleep(WATCH_SECONDS);
      await this.jobs.changes.until(() => !this.isReading);
      if (this.standing.fault && this.store.controller.loadsItself)
        await this.order({ kind: 'greet' }).catch(() => undefined);
    }
  }

  /** `init camera`. Site files that fail their checks change nothing. */
  initialise(): Promise<void> {
    return this.betweenReads(async () => {
      const { store } = this;
      const { camera, folders } = store.configuration;
      const { setup } = await controllerFromEnvironment(store.configuration);
      const biases = await readBiases(folders, camera);
      await orderRoe({ kind: 'recipe', setup });
      await this.setLoad(undefined);
      store.update({
        standing: { greeting: this.standing.greeting ?? '' },
        biases: camera.mounts.map(() => biases),
      });
      const { findings = {}, recipe = {} } = await this.order({ kind: 'init', setup });
      await this.setLoad({ setup, recipe, findings, unconfirmed: [] });
      if (store.controller.loadsItself) return;
      await this.inspect();
      await this.measure().catch(() => undefined);
    });
  }

  /** From the controller itself, or during a read as it was at its start. */
  tuning(): Promise<Tuning> {
    return this.tasks.add(() => {
      const { tuning } = this.standing;
      return this.isReading && tuning ? tuning : this.inspect();
    });
  }

  /** Measured now, or during a read the last that were. */
  telemetry(): Promise<Telemetry | undefined> {
    return this.tasks.add(() => (this.isReading ? this.standing.telemetry : this.measure()));
  }

  /** `choose` sees the controller's values of this moment, and throws to refuse. */
  adjust(choose: (tuning: Tuning) => Adjustment): Promise<Tuning> {
    return this.betweenReads(async () => {
      await this.carryOut(choose(await this.inspect()));
      return this.inspect();
    });
  }

  /** That must be possible whatever the controller holds. */
  switchOff(): Promise<void> {
    return this.betweenReads(async () => {
      await this.carryOut({ kind: 'power', isOn: false });
      await this.inspect().catch(() => undefined);
    });
  }

  /** Waits for earlier tasks, and throws if the controller cannot give frames. Afterwards its tuning is the one for the header. */
  async prepareRead(source: PixelSource, signal: AbortSignal): Promise<void> {
    const { controller } = this.store;
    const check = this.tasks.add(async () => {
      if (isComputed(source) || controller.loadsItself) return;
      await this.inspect();
      const hindrance = hindranceOf(this.standing, controller);
      if (hindrance) throw errorOf(hindrance);
    });
    if (await endsWithin(check, undefined, signal)) await check;
  }

  /** Gives the new findings, if the controller's clocks have turned out otherwise. */
  async startRead(order: Extract<RoeOrder, { kind: 'read' }>): Promise<Findings | undefined> {
    if (isComputed(order.request.source)) return (await orderRoe(order)).findings;
    const { findings } = await this.order(order);
    const { load } = this.standing;
    if (findings && load) this.store.updateGroup('standing', { load: { ...load, findings } });
    return findings;
  }

  /** Takes the controller as an earlier instance has left it, if the site's files are still the same. */
  private async meet(): Promise<void> {
    const { store } = this;
    const noteFault = (error: unknown): undefined => {
      store.updateGroup('standing', { fault: failureOf(error) });
    };
    await this.resumeLoad().catch(noteFault);
    const { greeting = '' } = (await orderRoe({ kind: 'greet' }).catch(noteFault)) ?? {};
    if (greeting && this.standing.load) await this.inspect().catch(noteFault);
    store.updateGroup('standing', { greeting });
  }

  /** The first inspection then says whether the controller agrees. */
  private async resumeLoad(): Promise<void> {
    const { store } = this;
    const note = await readLoadNote(store.configuration.controller.name);
    if (!note) return;
    const { recipe = {} } = await orderRoe({ kind: 'recipe', setup: store.setup });
    const changed = keysOf(recipe).filter((name) => recipe[name] !== note.recipe[name]);
    if (changed.length > 0)
      throw new GeirsError('refused', `it was last loaded with another ${changed.join(' and ')}`);
    store.updateGroup('standing', { load: { ...note, setup: store.setup } });
  }

  private betweenReads<Result>(task: () => Promise<Result>): Promise<Result> {
    if (this.isReading)
      throw new GeirsError('busy', "a read is running; send 'sync' or 'abort' first");
    return this.tasks.add(task);
  }

  private async order(order: RoeOrder): Promise<RoeAnswer> {
    try {
      const answer = await orderRoe(order);
      if (this.standing.fault) this.store.updateGroup('standing', { fault: undefined });
      return answer;
    } catch (error) {
      const fault = failureOf(error);
      if (FAULTS.includes(fault.kind))
        this.store.updateGroup('standing', { fault, tuning: undefined });
      throw error;
    }
  }

  private async inspect(): Promise<Tuning> {
    const { load, fault } = this.standing;
    if (!load) throw errorOf(notLoaded(this.store.controller, fault));
    const { tuning } = await this.order({ kind: 'inspect' });
    if (!tuning) throw new Error('this controller has no tuner');
    this.store.updateGroup('standing', { tuning });
    return tuning;
  }

  /** After a failure there are no values, rather than old ones. */
  private async measure(): Promise<Telemetry> {
    let telemetry: Telemetry | undefined;
    try {
      const { measurements: values = [] } = await orderRoe({ kind: 'measure' });
      return (telemetry = { atMs: Date.now(), values });
    } finally {
      this.store.updateGroup('standing', { telemetry });
    }
  }

  /** If anything dies meanwhile, the mark stays, and no header is written from a guess. */
  private async carryOut(adjustment: Adjustment): Promise<void> {
    const { load } = this.standing;
    const command = commandOf(adjustment);
    const others = load?.unconfirmed.filter((one) => one !== command) ?? [];
    if (load) await this.setLoad({ ...load, unconfirmed: [...others, command] });
    const { findings } = await orderRoe({ kind: 'adjust', adjustment }).catch(
      async (error: unknown) => {
        // A value out of range was never sent.
        if (load && failureOf(error).kind === 'range') await this.setLoad(load);
        throw error;
      },
    );
    if (load)
      await this.setLoad({
        ...load,
        findings: { ...load.findings, ...findings },
        unconfirmed: others,
      });
  }

  /** A note that cannot be written must not keep anybody from the detector. The start checks the controller too. */
  private async setLoad(load: Load | undefined): Promise<void> {
    const { configuration, controller } = this.store;
    this.store.updateGroup('standing', { load });
    if (controller.loadsItself) return;
    const { name } = configuration.controller;
    await writeLoadNote(name, load).catch(() =>
      writeLoadNote(name, undefined).catch(() => undefined),
    );
  }
}
