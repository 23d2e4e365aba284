// The server protects the frames of a save that has failed, but not of one that it has refused.
// So the browser remembers that, for all its pages.

const KEY = 'geirs-1-refused-save';

export function noteRefusedSave(exposureId: string): void {
  localStorage.setItem(KEY, exposureId);
}

export function isSaveRefused(exposureId: string): boolean {
  return localStorage.getItem(KEY) === exposureId;
}
