import * as z from 'zod';
import { refusal } from '../../../api/schemas.js';
import { API_PATH } from '../../../api/types.js';
import { productName } from '../../../support/package.js';
import type { Route } from './route.js';

type Schema = Record<string, unknown>;

/** OpenAPI 3.1, whose schemas are JSON Schema's. */
export function openApiOf(routes: readonly Route[]): object {
  const named: Schema = {};
  // As input, an answer's objects stay open for the fields of later releases.
  const schemaOf = (type: z.ZodType, io: 'input' | 'output' = 'input'): Schema => {
    const text = JSON.stringify(z.toJSONSchema(z.object({ type }), { io }));
    const { properties, $defs } = JSON.parse(
      text.replaceAll('"#/$defs/', '"#/components/schemas/'),
    ) as {
      properties: { type: Schema };
      $defs?: Schema;
    };
    Object.assign(named, $defs);
    return properties.type;
  };
  const inJson = (type: z.ZodType): Schema => ({ 'application/json': { schema: schemaOf(type) } });

  const parametersOf = ({ path, query, headers = {} }: Route): Schema[] => {
    const ofQuery = (query ? schemaOf(query, 'output').properties : {}) as Record<string, Schema>;
    return [
      ...(path.includes('{id}')
        ? [{ name: 'id', in: 'path', required: true, schema: { type: 'integer', minimum: 1 } }]
        : []),
      ...Object.entries(ofQuery).map(([name, { description, ...schema }]) => ({
        name,
        in: 'query',
        description,
        schema,
      })),
      ...Object.entries(headers).map(([name, description]) => ({
        name,
        in: 'header',
        description,
        schema: { type: 'string' },
      })),
    ];
  };

  const paths: Record<string, Schema> = {};
  for (const route of routes) {
    const { method, name, summary, body, gives, status = 200, isOpen } = route;
    (paths[API_PATH + route.path] ??= {})[method.toLowerCase()] = {
      operationId: name,
      summary,
      parameters: parametersOf(route),
      ...(body && {
        requestBody: { required: !body.safeParse({}).success, content: inJson(body) },
      }),
      ...(isOpen && { security: [] }),
      responses: {
        [status]: {
          description: 'Success',
          content: typeof gives === 'string' ? { [gives]: {} } : inJson(gives),
        },
        default: { description: 'The cause of the failure', content: inJson(refusal) },
      },
    };
  }
  return {
    openapi: '3.1.0',
    info: { title: 'GEIRS', version: productName },
    paths,
    security: [{ token: [] }],
    components: { schemas: named, securitySchemes: { token: { type: 'http', scheme: 'bearer' } } },
  };
}
