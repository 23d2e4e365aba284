import assert from 'node:assert/strict';
import { withHome } from '../test/support/scratch-home.js';

const SCRIPT = `
mkdir small; mount -t tmpfs -o size=20M none small; mount -t tmpfs -o size=128M none /dev/shm
CAMLOG=$PWD/small/log geirs start sidecar
geirsCmd "set savepath $PWD/small/data; read; sync; save one; sync"
geirsCmd 'read; sync'
geirsCmd 'save two; sync'
echo "left: $(ls -A small/data)"
cat /dev/zero > small/rest 2>/dev/null
geirsCmd "set savepath $PWD/large; save two; sync"
cat /dev/zero > /dev/shm/rest 2>/dev/null
geirsCmd 'ctype srr 3; read'
geirsCmd 'save three; sync'
echo "elsewhere: $(ls -A large | xargs)"
geirs_cleanup`;

/** On small file systems of its own, which needs user namespaces. */
export function fillDisks() {
  return withHome(({ run }) => {
    const output = run('unshare', '--map-root-user', '--mount', 'bash', '-c', SCRIPT);
    assert.match(
      output,
      /Attention: the disk .*\nOK\nERROR 48 .*no space left.*frames are kept\nleft: one.fits\n/i,
    );
    assert.match(
      output,
      /ERROR 6 .*\/dev\/shm.*\nAttention: .* combined as lir\nOK\nelsewhere: three.fits two.fits/,
    );
    return 'A full disk and a full /dev/shm give errors, no partial file, and frames that can be saved';
  });
}
