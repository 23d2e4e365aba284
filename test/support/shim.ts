import { expect } from 'vitest';

/** Compiles C that stands in for calls of the C library, and gives the variable that loads it. */
export async function shim(home, source) {
  const prelude = ['dlfcn', 'errno', 'fcntl', 'stdarg', 'stdio', 'stdlib', 'string', 'unistd']
    .map((name) => `#include <${name}.h>\n`)
    .join('');
  home.write(
    'shim.c',
    `#define _GNU_SOURCE\n${prelude}#define REAL(name) ((typeof(name) *)dlsym(RTLD_NEXT, #name))\n${source}`,
  );
  const built = await home.run('c++', ['-shared', '-fPIC', '-x', 'c', '-o', 'shim.so', 'shim.c']);
  expect(built).toMatchObject({ status: 0 });
  return { LD_PRELOAD: home.path('shim.so') };
}
