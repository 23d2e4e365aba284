// $TMPDIR/timing_cmds.log: where the time of a cycle goes, with the settings in force.
import { litSeconds, readEndSeconds, type ReadoutPlan } from '../camera/readout-plan.js';
import { scriptFilePaths } from '../config/script-files.js';
import { LatestFile } from '../disk/latest-file.js';
import type { Store } from '../store/store.js';
import { sum } from '../support/numbers.js';
import { counted } from '../support/text.js';

type Row = readonly [what: string, seconds: number];

function section(title: string, rows: readonly Row[]): string[] {
  return ['', title, ...rows.map(([what, time]) => `${time.toFixed(6).padStart(14)} s  ${what}`)];
}

function cycleRows(plan: ReadoutPlan): Row[] {
  const { reads, frameSeconds } = plan;
  const [firstEnd, lastEnd] = [readEndSeconds(plan, 0), readEndSeconds(plan, reads - 1)];
  const parts: Row[] = [
    ['until the first frame is complete, with any reset before it', firstEnd],
    [`clocking ${counted(reads - 1, 'more frame')}`, (reads - 1) * frameSeconds],
    ['waiting between frames', Math.max(lastEnd - firstEnd - (reads - 1) * frameSeconds, 0)],
    ['waiting after the last frame', Math.max(plan.integrationSeconds - lastEnd, 0)],
  ];
  return [...parts, ['in all', sum(parts.map(([, seconds]) => seconds))]];
}

function textOf({ camera, controller, plan }: Store): string {
  const { mode, reads, cycles, frameParts = {} } = plan;
  return [
    `${camera.title} on the ${controller.title}: ${mode}, ${counted(reads, 'frame')} a cycle, ${counted(cycles, 'cycle')}`,
    ...section('One frame', [...Object.entries(frameParts), ['in all', plan.frameSeconds]]),
    ...section('The first cycle', cycleRows(plan)),
    ...section('The read, after the idle cycle has ended', [
      ["from a pixel's reset to its first read", litSeconds(plan, 0)],
      ['integration (ITIME)', plan.integrationSeconds],
      ['each further cycle', plan.periodSeconds],
      ['a cycle on average (CTIME)', plan.cycleSeconds],
      ['all cycles', cycles * plan.cycleSeconds],
    ]),
    '',
  ].join('\n');
}

export function keepTimingLog(store: Store): void {
  const file = new LatestFile(scriptFilePaths(store.configuration.folders).timing);
  let known: readonly unknown[] = [];
  const look = (): void => {
    const { readout, standing } = store.parameters;
    const findings = standing.load?.findings;
    if (readout === known[0] && findings === known[1]) return;
    known = [readout, findings];
    file.write(textOf(store), 1).catch(() => undefined);
  };
  store.ownChanges.subscribe(look);
  look();
}
