// INDI's own simulators. Its server listens on every interface, so a relay on loopback takes its place.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer, type Socket } from 'node:net';
import { onTestFinished } from 'vitest';

/** Like the server, it shows each client all that any driver says. */
export async function serveIndi(home, ...names) {
  const clients = new Set<Socket>();
  let heard = '';
  const startDriver = (name) => {
    const driver = spawn(`indi_simulator_${name}`, {
      env: { PATH: home.env.PATH, HOME: home.folder },
      stdio: ['pipe', 'pipe', 'ignore'],
    });
    driver.stdin.on('error', () => undefined);
    // Otherwise it takes the name of the first device that a client asks for.
    driver.stdin.write("<getProperties version='1.7'/>\n");
    let rest = '';
    driver.stdout.setEncoding('utf8').on('data', (text) => {
      const [, whole = '', part] = /^(.*(?:Vector>|\/>)\n)?(.*)$/s.exec(rest + text);
      [rest, heard] = [part, (heard + whole).slice(-100_000)];
      for (const client of clients) client.write(whole);
    });
    return driver;
  };
  const drivers = Object.fromEntries(names.map((name) => [name, startDriver(name)]));
  const send = (text) => Object.values(drivers).forEach((driver) => driver.stdin.write(text));
  const server = createServer({ noDelay: true }, (client) => {
    clients.add(client.on('data', send).on('error', () => undefined));
    client.on('close', () => clients.delete(client));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const dropClients = () => clients.forEach((client) => client.destroy());
  onTestFinished(() => {
    dropClients();
    server.close();
    for (const driver of Object.values(drivers)) driver.kill('SIGKILL');
  });
  return {
    address: `127.0.0.1:${server.address().port}`,
    drivers,
    dropClients,
    heard: () => heard,
    /** As another client. */
    set(device, name, type, members) {
      const ones = Object.entries(members).map(
        ([key, value]) => `<one${type} name='${key}'>${value}</one${type}>`,
      );
      send(
        `<new${type}Vector device='${device} Simulator' name='${name}'>${ones.join('')}</new${type}Vector>\n`,
      );
    },
    /** The last values that a driver has told of that property. */
    last(name) {
      const [, body] = [...heard.matchAll(RegExp(`name='${name}'(.*?)</\\w+Vector>`, 'gs'))].at(-1);
      const values = [...body.matchAll(/name='(\w+)'[^>]*>\s*(\S+)/g)].map(([, key, value]) => [
        key,
        Number(value),
      ]);
      return { state: /state='(\w+)'/.exec(body)[1], ...Object.fromEntries(values) };
    },
  };
}
