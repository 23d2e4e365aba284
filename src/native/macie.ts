// The typed face of native/link/macie/card.hpp.
import { native, type MacieLibrary } from './addon.js';

export interface MacieRecord {
  readonly serialNumber: number;
  readonly hasEthernet: boolean;
  readonly hasUsb: boolean;
  readonly address: readonly number[];
  /** The names of what its two slots hold. */
  readonly firmware: readonly string[];
}

export interface MacieCalls {
  libraryVersion(): number;
  find(address: readonly number[], port: number): MacieRecord[];
  connect(serialNumber: number, isUsb: boolean): undefined;
  requireAnswer(): undefined;
  disconnect(): undefined;
  loadFirmware(slot: number): number;
  downloadCardFile(path: string): undefined;
  downloadMicrocode(path: string): undefined;
  findAsic(): boolean;
  read(address: number): number;
  write(address: number, value: number): undefined;
  resetErrorCounters(): undefined;
  errorCounters(): number[];
  telemetry(): number[];
  openScience(wordsPerBuffer: number, buffers: number): number;
  availableWords(): number;
  readWords(into: Uint16Array): number;
  closeScience(): undefined;
}

export type MacieCall = <Name extends keyof MacieCalls>(
  name: Name,
  ...args: Parameters<MacieCalls[Name]>
) => Promise<ReturnType<MacieCalls[Name]>>;

interface MacieAddon {
  openMacieLibrary(path: string): MacieLibrary;
  readonly macie: {
    readonly [Name in keyof MacieCalls]: (
      library: MacieLibrary,
      ...args: Parameters<MacieCalls[Name]>
    ) => Promise<ReturnType<MacieCalls[Name]>>;
  };
}

/** The library is loaded at the first call. Calls run in order, on a thread of their own. */
export function macieLibraryAt(path: string): MacieCall {
  const addon = native as unknown as MacieAddon;
  const library = addon.openMacieLibrary(path);
  return (name, ...args) => addon.macie[name](library, ...args);
}
