import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parkedPointing, type TelescopeState } from '../camera/surroundings.js';
import { pointingFromWords } from '../devices/telescope.js';
import { offsetBy } from '../camera/sky/pointing.js';

const PREAMBLE = `#!/bin/sh
cd "$(dirname "$0")" || exit 1
if rm failing 2>/dev/null; then echo '-1 injected fault'; exit 1; fi
`;
const TELESCOPE_SCRIPT = `echo "$(basename "$0") $*" >> journal; echo 0`;
const LAMP_SCRIPT = `case "$1 $2" in
  'ALLOFF ') rm -f lit_* ;;
  'STATUS ') status=$(cat lit_* 2>/dev/null); echo \${status:-ALLOFF} ;;
  L?' ON') echo "$1=\${3:-ON}" > "lit_$1" ;;
  L?' OFF') rm -f "lit_$1" ;;
  *) exit 2 ;;
esac`;

/** Stand-ins for the telescope's and the lamps' scripts, which keep their state in files. */
export class DomeScripts {
  readonly lampCommand: string;

  constructor(readonly folder: string) {
    this.lampCommand = join(folder, 'rflats');
    const install = (path: string, body: string): void => {
      writeFileSync(path, `${PREAMBLE}${body}\n`, { mode: 0o755 });
    };
    for (const name of ['t_posit', 't_coord_system', 't_offset', 't_dfocus', 't_afocus'])
      install(join(folder, name), TELESCOPE_SCRIPT);
    install(this.lampCommand, LAMP_SCRIPT);
    writeFileSync(join(folder, 'journal'), '');
  }

  get lamps(): string {
    return execFileSync('/bin/sh', ['-c', 'cat lit_* 2>/dev/null || true'], {
      cwd: this.folder,
      encoding: 'utf8',
    });
  }

  get telescope(): TelescopeState {
    let [pointing, focusMm] = [parkedPointing, 0];
    for (const line of readFileSync(join(this.folder, 'journal'), 'utf8').split('\n')) {
      const [script, ...words] = line.split(' ');
      const first = Number(words[0]) || 0;
      const [eastArcsec = 0, northArcsec = 0] = words.map(
        (word) => Number(word) / (word.includes('.') ? 1 : 10),
      );
      if (script === 't_posit') pointing = pointingFromWords(words);
      if (script === 't_offset') pointing = offsetBy(pointing, { eastArcsec, northArcsec });
      if (script === 't_dfocus') focusMm += first;
      if (script === 't_afocus') focusMm = first;
    }
    return { pointing, focusMm, offsetSum: { eastArcsec: 0, northArcsec: 0 } };
  }

  failOnce(): void {
    writeFileSync(join(this.folder, 'failing'), '');
  }
}
