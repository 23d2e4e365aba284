import { Parser } from '../language/parser.js';
import { abort, kill, read, sync } from './acquisition.js';
import { bias } from './bias.js';
import { idlemode, ptime, roe } from './clocks.js';
import { median, satcheck, use } from './combining.js';
import { acknowledge, addressCommands, alarm, sound } from './console.js';
import { exit, macro, pause, repeat, resume, sleep, system } from './flow.js';
import { cd, ls, pwd, set } from './folders.js';
import { help, history, interactive, log, quit, version } from './housekeeping.js';
import { init } from './init.js';
import { counter, fits, object, observer } from './labels.js';
import { crep, ctime, ctype, itime } from './readout.js';
import { autosave, clobber, last, next, save, sfdump } from './saving.js';
import { rotype, sim } from './sources.js';
import { status } from './status.js';
import { subwin } from './subwin.js';
import { lamp, telescope } from './telescope.js';
import { filter, wheel } from './wheels.js';
import { get, put } from './variables.js';

/** The one table behind dispatch, help, completion, the macro checker and docs/commands.md. */
export const parser = new Parser([
  { title: 'Exposure', commands: [ctype, itime, crep, ctime, subwin, read, sync, abort, kill] },
  { title: 'Electronics', commands: [init, idlemode, roe, ptime, bias, rotype, sim] },
  { title: 'Surroundings', commands: [filter, wheel, telescope, lamp] },
  { title: 'Images', commands: [use, satcheck, median] },
  { title: 'Files', commands: [save, autosave, clobber, next, last, sfdump, set, cd, pwd, ls] },
  { title: 'Headers', commands: [object, observer, counter, fits] },
  { title: 'Macros', commands: [macro, pause, resume, exit, repeat, sleep, system] },
  { title: 'Console', commands: [...addressCommands, sound, alarm, acknowledge] },
  {
    title: 'Instance',
    commands: [status, get, put, help, version, history, log, interactive, quit],
  },
]);
