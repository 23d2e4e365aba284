import { oneOf } from '../config/values.js';
import { GeirsError } from '../support/errors.js';
import { keysOf } from '../support/lists.js';
import { archon } from './archon/controller.js';
import type { Controller } from './controller.js';
import { macie } from './macie/controller.js';
import { mpiaRoe } from './mpia-roe/controller.js';

/** By the name that `rotype` gives them. */
const table = { plx: mpiaRoe, macie, archon };

export type ControllerName = keyof typeof table;
export const controllers: Readonly<Record<ControllerName, Controller>> = table;
export const controllerNames = keysOf(table);

/** What an instance without CAMPORT simulates, and what took an exposure that names no controller. */
export const USUAL_CONTROLLER: ControllerName = 'plx';

/** For the name that an exposure holds. */
export function controllerNamed(name: string = USUAL_CONTROLLER): Controller {
  return controllers[oneOf(controllerNames)(name, 'the controller')];
}

export function controllerAt(port: string | undefined): ControllerName {
  if (port === undefined) return USUAL_CONTROLLER;
  const name = controllerNames.find((one) => controllers[one].takesPort(port));
  if (name !== undefined) return name;
  const forms = controllerNames.flatMap((one) => controllers[one].portForms);
  throw new GeirsError('syntax', `CAMPORT must look like ${forms.join(' or ')}, not '${port}'`);
}
