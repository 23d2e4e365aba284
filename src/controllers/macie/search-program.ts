// A program for library.ts. Its exit status says whether the library finds a card at that address.
import { macieLibraryAt } from '../../native/macie.js';

const [libraryPath = '', host = '', port] = process.argv.slice(2);
void macieLibraryAt(libraryPath)('find', host.split('.').map(Number), Number(port)).then((cards) =>
  process.exit(cards.length > 0 ? 0 : 1),
);
