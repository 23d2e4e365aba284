// The file that `save -id N -1` would write, for a client that wants it without a disk.
import { readTemplateFiles } from '../../config/template-files.js';
import type { OrderCalls } from '../../daemon/order-link.js';
import { chooseExposure } from '../../exposures/choice.js';
import { NOBODY } from '../../exposures/owner-id.js';
import { firstOrder } from '../../exposures/record.js';
import { imagesFrom } from '../../reduce/series.js';
import type { Store } from '../../store/store.js';
import { GeirsError } from '../../support/errors.js';
import { itemAt } from '../../support/lists.js';
import { counted } from '../../support/text.js';
import { warnerOf, type Warning } from '../../support/warnings.js';
import { layoutsOf } from '../header/layout.js';
import { annotationsOf } from '../header/primary.js';
import { planOfFile } from '../saving/exposure-file.js';
import { checkedCombination, optionsOfOwn } from '../saving/saver.js';
import { select } from '../saving/selection.js';
import { snapshotOf } from '../saving/targets.js';
import { ownSaveOf } from './settings.js';

export async function describePixels(
  store: Store,
  { id, raw, choice }: OrderCalls['describe'][0],
): Promise<OrderCalls['describe'][1]> {
  const warnings: Warning[] = [];
  const warn = warnerOf((warning) => warnings.push(warning));
  const { record } = chooseExposure(store.ledger, NOBODY, id);
  const snapshot = snapshotOf(store, record);
  const { exposure, ended, frameCount } = snapshot;
  const options = optionsOfOwn(ownSaveOf({ ...choice, raw, cube: true }));
  const own = firstOrder(record);
  const templates = own.templates ?? (await readTemplateFiles(store.configuration, warn.header));
  const combination = checkedCombination(options, own, snapshot, warn);

  // `save` would cut the range and say so. A program must not get other pixels than it has named.
  const { count } = imagesFrom(combination, frameCount, ended);
  const has = `exposure ${id} has ${counted(count, raw ? 'frame' : 'image')}`;
  if (!ended && (options.last === -1 || options.last > count))
    throw new GeirsError('busy', `${has} so far; wait for it, or name the last that is wanted`);
  if (count > 0 && Math.max(options.first, options.last) > count)
    throw new GeirsError('range', has);

  const extensions = options.extensions ?? exposure.plan.regions.length > 1;
  const plan = await planOfFile({
    path: '',
    snapshot,
    record,
    selected: select(options, combination, frameCount, warn).at(0),
    layout: itemAt(layoutsOf(exposure, extensions), 0),
    annotations: annotationsOf({ ...own, templates }, warn),
    withErrors: options.errors ?? false,
  });
  return { plan, warnings };
}
