"""Takes two exposures from the data port, and prints when the second's frames ended and came."""
import array
import gc
import json
import socket
import sys
import time

port, last = map(int, sys.argv[1:])
data = socket.create_connection(('127.0.0.1', port))
data.sendall(b's\n')
stream = data.makefile('rb')
print('listening', flush=True)
gc.disable()
ended, received = array.array('d'), array.array('d')
while True:
    frame = json.loads(stream.readline())
    stream.read(frame['bytes'])
    if frame['exposure'] == 2:
        received.append(time.time())
        ended.append(frame['utcSeconds'])
    if frame['frame'] == last:
        break
print(json.dumps(dict(ended=list(ended), received=list(received), dropped=frame['dropped'])))
