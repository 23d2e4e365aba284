// The habits of CIFS, NFS and old kernels, put in place of the C library's calls.
import { expect, test } from 'vitest';
import { writeRaw } from '../support/fits.js';
import { Home } from '../support/home.js';
import { startIn } from '../support/instance.js';
import { shim } from '../support/shim.js';

const SMALL = 'subwin auto 1 1 1 32 16; idlemode break';

test('a file is synced through a descriptor that can write, since CIFS ignores any other', async () => {
  const home = await Home.create();
  const notesSyncs = `int fsync(int file) {
    char link[64], path[4096] = {0};
    sprintf(link, "/proc/thread-self/fd/%d", file);
    if (readlink(link, path, sizeof path - 1) > 0 && strstr(path, ".part")) {
      FILE *list = fopen("${home.path('syncs')}", "a");
      fputs((fcntl(file, F_GETFL) & O_ACCMODE) == O_RDONLY ? "reader " : "writer ", list);
      fclose(list);
    }
    return REAL(fsync)(file);
  }`;
  Object.assign(home.env, await shim(home, notesSyncs));
  const syncsOf = async (work) => (home.write('syncs', ''), await work(), home.read('syncs'));
  writeRaw(home.path('raw.fits'), [8, 8], (x) => x);
  home.write('edit', 'SEEING = 0.8');
  for (const tool of ['fedithead raw.fits edit', 'fits2tiff raw.fits'])
    expect(await syncsOf(() => home.shell(tool)), tool).toBe('writer ');
  const geirs = await startIn(home);
  await geirs.send(SMALL);
  expect(await syncsOf(() => geirs.expose())).toMatch(/^(writer )+$/);
});

test('a link that NFS makes and reports as failed is a saved file; a taken name is still taken', async () => {
  const home = await Home.create();
  const repeatsLinks = `
    int renameat2(int a, const char *b, int c, const char *d, unsigned e) { return errno = EINVAL, -1; }
    int link(const char *from, const char *to) { return REAL(link)(from, to), REAL(link)(from, to); }`;
  Object.assign(home.env, await shim(home, repeatsLinks));
  const geirs = await startIn(home);
  await geirs.send(`${SMALL}; read; save first; sync`);
  expect(home.files()).toEqual(['first_win1.fits']);
  home.hook('QueueAFiles', 'echo mine >second_win1.fits');
  expect(await geirs.error('read; save second; sync')).toContain('exists already');
  expect(home.read('DATA/second_win1.fits')).toBe('mine\n');
});

test('without close_range, the start and the doctor say that a dead disk can hold the ports', async () => {
  const home = await Home.create();
  expect((await home.run('geirs', ['doctor'])).stdout).toMatch(/^ok +Dead disks/m);
  const oldKernel = `long syscall(long number, ...) {
    va_list list; long a[6];
    va_start(list, number);
    for (int i = 0; i < 6; i++) a[i] = va_arg(list, long);
    if (number == 436) return errno = ENOSYS, -1;
    return REAL(syscall)(number, a[0], a[1], a[2], a[3], a[4], a[5]);
  }`;
  Object.assign(home.env, await shim(home, oldKernel));
  expect((await home.run('geirs', ['doctor'])).stdout).toMatch(
    /^PROBLEM +Dead disks: close_range/m,
  );
  const geirs = await startIn(home);
  expect(geirs.startOutput).toContain('Attention: close_range is missing');
  await geirs.send(SMALL);
  expect((await geirs.expose()).shape).toEqual([32, 16]);
});

test("the doctor counts the instance's own frames as room in a small /dev/shm", async () => {
  const home = await Home.create();
  const geirs = await startIn(home);
  await geirs.send('read; save; sync; read; save; sync');
  const hasEightMebibytesLeft = `#include <sys/statfs.h>
    int statfs64(const char *path, struct statfs64 *facts) {
      int result = REAL(statfs64)(path, facts);
      if (!strcmp(path, "/dev/shm")) facts->f_bavail = (8 << 20) / facts->f_bsize;
      return result;
    }`;
  const env = await shim(home, hasEightMebibytesLeft);
  expect((await home.run('geirs', ['doctor'], { env })).stdout).toMatch(
    /^ok +Shared memory: 2 full frames/m,
  );
});
