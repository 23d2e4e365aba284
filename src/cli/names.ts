import { instrumentNames } from '../camera/instruments.js';
import type { Route } from './send.js';

/** A name is either a quick sender, or `geirs` with its first arguments given. */
export type Executable =
  { readonly route: Route } | { readonly args: readonly string[]; readonly installed?: false };

const sameNames = [
  'panictempress',
  'fedithead',
  'fits2csv',
  'fits2tiff',
  'fitsImg2Asc',
  'ds9loop',
  'TwoMassCnvrt',
  ...['ls', 'nonl', 'ols', 'noise', 'cube', 'flat', 'bad', 'zech'].map((step) => `pipFits_${step}`),
];

/** Everything in dist/bin. `npm run generate` copies the names into package.json. */
export const executables: Readonly<Record<string, Executable>> = {
  geirs: { args: [] },
  geirsCmd: { route: 'any' },
  geirs_cmdClient: { route: 'any' },
  geirs_start: { args: ['start-form'] },
  geirs_start_gen: { args: ['start'] },
  geirs_build: { args: ['bin-folder'] },
  geirs_cleanup: { args: ['cleanup'] },
  geirs_dataServer: { args: ['data-server'] },
  'geirs_quitXterm.sh': { args: ['quitXterm'] },
  geirs_patterns: { args: ['patterns'] },
  geirs_srreConfig: { args: ['srre-config'] },
  geirs_roeDump: { args: ['roe-dump'] },
  'geirs_roeDump.pl': { args: ['roe-dump'] },
  geirs_controlJ: { args: ['console'] },
  geirs_displayJ: { args: ['console'] },
  geirs_sndwinJ: { args: ['console'] },
  geirs_wheelJ: { args: ['console', '--tab', 'Wheels'] },
  geirs_tempplot: { args: ['tempplot'] },
  'geirs_lamp.sh': { args: ['lamp'] },
  geirs_carmen_pip: { args: ['carmen_pip'] },
  geirs_dropcaches: { args: ['dropcaches'] },
  'glogRotate.sh': { args: ['glogRotate'] },
  // LINC-NIRVANA's camera, and the fields of its two wavefront sensors: 6 and 2 arcminutes.
  'TwoMassCnvrt.nirvana': { args: ['TwoMassCnvrt', '-s', '0.005'] },
  'TwoMassCnvrt.gws': { args: ['TwoMassCnvrt', '-s', '0.17578125'] },
  'TwoMassCnvrt.mhws': { args: ['TwoMassCnvrt', '-s', '0.05859375'] },
  // Not put on the PATH, since other packages install programs of these two names.
  dfits: { args: ['dfits'], installed: false },
  fitsort: { args: ['fitsort'], installed: false },
  ...Object.fromEntries(sameNames.map((name) => [name, { args: [name] }])),
  geirs_MChk: { args: ['check-macro'] },
  geirs_MItime: { args: ['macro-time'] },
  'geirs_MItime.pl': { args: ['macro-time'] },
  ...Object.fromEntries(
    instrumentNames.flatMap((name): [string, Executable][] => [
      [`geirs_start_${name}`, { args: ['start', name] }],
      [`start_${name}_new`, { args: ['start', name] }],
      [`geirs_snd_${name}`, { route: 'snd' }],
      [`snd_${name}_new`, { route: 'snd' }],
      [`geirs_cmd_${name}`, { route: 'cmd' }],
      [`cmd_${name}_new`, { route: 'cmd' }],
    ]),
  ),
};
