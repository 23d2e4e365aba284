// All that the package exports. Whatever is here must keep working in every later release.
export { GeirsClient, type ConnectOptions, type TakeOptions, type TakeResult } from './client.js';
export type { Frame, FramesOptions } from './frames.js';
export type { OrderedExposure, OrderOptions } from './orders.js';
export type { ExposureOrder, ExposureReport } from '../api/types.js';
export { CommandError, type Reply } from '../language/replies.js';
