import { vi } from 'vitest';

/** Leaves this process only those variables, so that none of the contributor's counts. Gives the way back. */
export function useVariables(variables) {
  for (const name of Object.keys(process.env)) vi.stubEnv(name, undefined);
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, String(value));
  return () => void vi.unstubAllEnvs();
}
