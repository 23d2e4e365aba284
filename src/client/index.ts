// All that the package exports. Whatever is here must keep working in every later release.
export { GeirsClient, type ConnectOptions } from './client.js';
export { CommandError, type Reply } from './protocol.js';
