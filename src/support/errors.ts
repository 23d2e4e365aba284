/** Only 21, 23, 48 and 91 are known from the original. Never renumber. */
export const errorCodes = {
  command: { code: 1, meaning: 'Unknown or ambiguous command' },
  syntax: { code: 2, meaning: 'Malformed or missing argument' },
  range: { code: 3, meaning: 'Value out of range' },
  busy: { code: 4, meaning: 'A job of that kind is still running' },
  nodata: { code: 5, meaning: 'No exposure, or too few frames' },
  memory: { code: 6, meaning: 'Too little shared memory' },
  denied: { code: 7, meaning: 'Not allowed for this client or observer' },
  unsupported: { code: 8, meaning: 'Not possible with this instrument or these settings' },
  unsaved: { code: 9, meaning: 'The read would overwrite an exposure whose save failed' },
  system: { code: 10, meaning: 'An outside program failed' },
  limit: { code: 11, meaning: 'Beyond a stated limit' },
  killed: { code: 12, meaning: 'The job was stopped by `kill`' },
  internal: { code: 13, meaning: 'A fault in GEIRS; the log has details' },
  refused: { code: 14, meaning: 'A device refused a command, or did not carry it out' },
  cancelled: { code: 15, meaning: 'An order was cancelled before its read began' },
  ptimeout: { code: 21, meaning: 'Pixel data did not arrive' },
  ctimeout: { code: 23, meaning: 'The controller did not answer in time' },
  fopen: { code: 48, meaning: 'A file or folder cannot be read or written' },
  camline: { code: 91, meaning: 'No connection to the controller' },
} as const;

export type ErrorName = keyof typeof errorCodes;

/** An error in a form that can cross to another process. */
export interface Failure {
  readonly kind: ErrorName;
  readonly message: string;
}

/** A failure that the user can understand and usually mend. */
export class GeirsError extends Error implements Failure {
  constructor(
    readonly kind: ErrorName,
    message: string,
  ) {
    super(message);
  }
}

const systemReasons: Readonly<Record<string, string>> = {
  EACCES: 'permission denied',
  EEXIST: 'it exists already',
  EISDIR: 'it is a folder',
  ENAMETOOLONG: 'the name is too long',
  ENOENT: 'no such file or folder',
  ENOSPC: 'no space left on the device',
  ENOTDIR: 'a part of the path is not a folder',
  EPERM: 'not permitted',
  EROFS: 'the file system is read-only',
  ECONNREFUSED: 'connection refused',
};

export function systemCode(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error ? String(error.code) : undefined;
}

/** The cause in words, without Node's repetition of the call and the path. */
export function reasonOf(error: unknown): string {
  return (
    systemReasons[systemCode(error) ?? ''] ??
    (error instanceof Error ? error.message : String(error))
  );
}

export function failureOf(error: unknown, otherwise: ErrorName = 'internal'): Failure {
  return { kind: error instanceof GeirsError ? error.kind : otherwise, message: reasonOf(error) };
}

/** Gives any failure of the work its context, such as "cannot write x.fits". */
export async function explained<Result>(
  kind: ErrorName,
  context: string,
  work: () => Result | Promise<Result>,
): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    throw error instanceof GeirsError
      ? error
      : new GeirsError(kind, `${context}: ${reasonOf(error)}`);
  }
}
