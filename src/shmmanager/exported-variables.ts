import { delimiter, join } from 'node:path';
import { instrumentNamed } from '../camera/instruments.js';
import { infoFolderOf } from '../config/folders.js';
import type { Configuration } from '../store/configuration.js';
import { packagePath } from '../support/package.js';

/** What the original's start exports. The daemons get these, and pass them to hooks and `system`. */
export function exportedVariables(
  configuration: Configuration,
  installation: string,
): Record<string, string> {
  const { camera, folders, ports, bufferBytes } = configuration;
  const { label, title } = instrumentNamed(camera.name);
  const values = {
    // Hooks find the executables in the instance's copy while the installation is being replaced.
    PATH: [process.env.PATH ?? '/usr/bin:/bin', join(installation, 'dist/bin')].join(delimiter),
    CAMERA: label ?? title,
    CAMHOME: folders.home,
    CAMBIN: packagePath('dist/bin'),
    CAMLOG: folders.log,
    CAMINFO: infoFolderOf(folders),
    TMPDIR: folders.temporary,
    TELESCOPE: camera.site,
    CAMSERVERPORT: ports.command,
    CAMDATAPORT: ports.data,
    CAMSHMSZ: (bufferBytes * camera.frameBuffers) / 2 ** 20,
    CAMDPORTS: camera.fibres,
    CAM_NDET: camera.mounts.length,
    CAM_NQCHAN: camera.channelsPerChip,
    CAM_DETROT90: camera.quarterTurns,
    CAM_DETXYFLIP: camera.flip,
  };
  return Object.fromEntries(Object.entries(values).map(([name, value]) => [name, String(value)]));
}
