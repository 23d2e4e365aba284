import {
  DEFAULT_JUMP_SIGMA,
  defaultReduction,
  fitNames,
  type Reduction,
} from '../../reduce/settings.js';
import type { Arguments } from '../arguments.js';
import { defineCommand, defineSetting } from '../command.js';

function parseFitSetting(args: Arguments): Partial<Reduction> {
  if (args.asks()) return {};
  const setting = args.keyword('the setting', ['skip', 'fit', 'jumps']);
  if (args.asks()) return {};
  if (setting === 'skip') return { skip: args.integer('the number of frames', 0) };
  if (setting === 'fit') return { fit: args.keyword('the fit', fitNames) };
  if (!args.onOrOff('jumps')) return { jumpSigma: 0 };
  return {
    jumpSigma: args.isEmpty() ? DEFAULT_JUMP_SIGMA : args.number('sigma', { min: 1, max: 1000 }),
  };
}

export const combiningCommands = {
  use: defineSetting({
    syntax: [
      'use srr skip N',
      'use srr fit ols|optimal',
      'use srr jumps on|off [sigma]',
      'use refpix on|off',
      'use destripe on [mask]|off',
      'use linearity file|off',
      'use calibration file|off',
    ],
    help: [
      "How the next save combines frames. The defaults give the original's image.",
      `skip: leaves the first N frames out of the fit (${defaultReduction.skip} at first), if two remain`,
      'fit: a plain line, or one weighted for read and photon noise',
      `jumps: leaves out the steps of cosmic rays above sigma (default ${DEFAULT_JUMP_SIGMA})`,
      'refpix: subtracts what the reference pixels see',
      'destripe: subtracts the 1/f noise that the unlit pixels show, or those that are 0 in a FITS mask',
      'linearity: corrects each pixel with its coefficient from a FITS file',
      "calibration: applies each pixel's well, noise, linearity and flags from 'geirs calibrate'",
    ].join('\n'),
    parse(args): Partial<Reduction> {
      const subject = args.keyword('the subject', [
        'srr',
        'refpix',
        'linearity',
        'calibration',
        'destripe',
      ]);
      if (subject === 'srr') return parseFitSetting(args);
      if (args.asks()) return {};
      if (subject === 'refpix') return { referencePixels: args.onOrOff('refpix') };
      if (subject === 'destripe')
        return {
          destripe: args.onOrOff('destripe') ? args.isEmpty() || args.word('the mask') : undefined,
        };
      const file = args.word('the calibration file');
      const path = /^(off|no)$/i.test(file) ? undefined : file;
      return subject === 'linearity' ? { linearityFile: path } : { calibrationFile: path };
    },
  }),

  satcheck: defineSetting({
    syntax: ['satcheck [on [limit]|off]'],
    help:
      "After each read, warns in the log and at the next sync if pixels of a cycle's last frame " +
      'are above the limit (default: ADC_SATUR).',
    parse(args) {
      const on = args.onOrOff('the check');
      return { on, limit: on && !args.isEmpty() ? args.integer('the limit', 0, 65535) : undefined };
    },
  }),

  median: defineCommand({
    syntax: ['median [-raw] [-stdout]'],
    help:
      'The median of the last image in ADU; with -raw, of its first and its last frame. -stdout ' +
      'gives one bare word: m, or m1,m2.',
    parse: (args) => ({ raw: args.option('-raw'), bare: args.option('-stdout') }),
  }),
};
