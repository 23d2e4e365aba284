import { expect, test } from 'vitest';
import { Home } from '../support/home.js';

test('a full disk and a full /dev/shm give errors, no partial file, and frames that can be saved', async () => {
  const home = await Home.create();
  const { stdout } = await home.shellWithMounts(`
    mkdir small; mount -t tmpfs -o size=20M none small; mount -t tmpfs -o size=128M none /dev/shm
    CAMLOG=$PWD/small/log geirs start sidecar
    geirsCmd "set savepath $PWD/small/data; read; sync; save one; sync"
    geirsCmd 'read; sync'
    geirsCmd 'save two; sync'
    echo "left: $(ls -A small/data)"
    cat /dev/zero >small/rest 2>/dev/null
    geirsCmd "set savepath $PWD/large; save two; sync"
    cat /dev/zero >/dev/shm/rest 2>/dev/null
    geirsCmd 'ctype srr 3; read'
    geirsCmd 'save three; sync'
    geirs_cleanup`);
  expect(stdout).toMatch(
    /Attention: the disk .*\nOK\nERROR 48 .*no space left.*frames are kept\nleft: one.fits\n/i,
  );
  expect(stdout).toMatch(/ERROR 6 .*\/dev\/shm.*\nOK\n/);
  expect(home.files('large')).toEqual(['three.fits', 'two.fits']);

  // The refused read has changed neither the exposure in memory nor its mode.
  const [three, two] = home.headers('large');
  expect([three.EXPO_ID, three.READMODE]).toEqual([two.EXPO_ID, 'line.interlaced.read']);
});
