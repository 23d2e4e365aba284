// The baseline of the data port: sends the same bytes, which it has ready.
import { createServer } from 'node:net';

const bytes = Buffer.alloc(Number(process.argv[2]), 1);
const server = createServer({ allowHalfOpen: true }, (socket) => socket.resume().end(bytes));
server.listen(0, '127.0.0.1', () => process.send(server.address().port));
process.on('disconnect', () => process.exit());
