import type { Night } from '../../protocol.js';
import { useLatest, useSession } from '../session.js';

/** The median and the seeing come a moment after their exposure. */
const REREAD_MS = 1500;

/** Without a name, the newest. */
export function useNight(night?: string): Night | undefined {
  const { link, state } = useSession();
  const news = [state.inMemory[0]?.serial, state.exposure?.state, state.jobs.includes('save')];
  return useLatest([night, news, Math.floor(link.stateAtMs / REREAD_MS)], () =>
    link.ask('night', { night }),
  );
}
