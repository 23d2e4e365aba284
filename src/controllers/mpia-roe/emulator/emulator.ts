import { join } from 'node:path';
import { CardServer } from '../../../emulators/card-server.js';
import type { Emulator } from '../../../emulators/emulator.js';
import { packagePath } from '../../../support/package.js';
import { Fibre } from './fibre.js';
import { RackCard } from './rack-card.js';

export const emulateRack: Emulator = async (bench) => {
  const { camera, sim, surroundings, faults, latencyMs, folder, port, tell } = bench;
  const fibres = [new Fibre(), new Fibre()];
  for (const [number, fibre] of fibres.entries())
    await fibre.listen(join(folder, `fibre${number}`));
  const card = new RackCard(camera, sim, surroundings, fibres, faults, (text) => {
    tell(text);
    if (faults.take('power-cycle')) rack.powerCycle();
  });
  const rack = new CardServer(card, { faults, latencyMs });
  return {
    variables: {
      CAMPORT: `tcp://127.0.0.1:${await rack.listen(port)}`,
      GEIRS_PLX_LIB: packagePath('build/Release/PlxApi.so'),
      GEIRS_PLX_EMULATOR: folder,
    },
    powerCycle: () => rack.powerCycle(),
  };
};
