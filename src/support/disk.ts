import { constants, open, statfs } from 'node:fs/promises';

/** Undefined if the folder is not there. */
export async function freeBytesIn(folder: string): Promise<number | undefined> {
  const status = await statfs(folder).catch(() => undefined);
  return status && status.bavail * status.bsize;
}

/** The whole lines among a file's last bytes; none if it cannot be read. */
export async function lastLines(path: string, bytes: number): Promise<string[]> {
  const file = await open(path, constants.O_RDONLY | constants.O_NONBLOCK).catch(() => undefined);
  if (!file) return [];
  try {
    const start = Math.max((await file.stat()).size - bytes, 0);
    const { buffer, bytesRead } = await file.read(Buffer.alloc(bytes), 0, bytes, start);
    return buffer
      .toString('utf8', 0, bytesRead)
      .split('\n')
      .slice(start > 0 ? 1 : 0, -1);
  } catch {
    return [];
  } finally {
    await file.close();
  }
}

export function formatBytes(bytes: number): string {
  return bytes >= 2 ** 30
    ? `${(bytes / 2 ** 30).toFixed(1)} GiB`
    : `${(bytes / 2 ** 20).toFixed(1)} MiB`;
}
