// The three requests of the Schema Registry's REST API that a serializer makes, with its documented answers.
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';

export async function startRegistry(t, authorization?: string) {
  const registry = {
    url: '',
    /** A schema's id is its index. */
    schemas: [undefined] as { schema: string; schemaType?: string }[],
    subjects: new Map<string, number[]>(),
    requests: [] as string[],
    /** How many of the next requests fail. */
    failures: 0,
    /** Subjects that take no new version. */
    frozen: new Set<string>(),
  };
  const failure = (code: number, message: string) => [Number(String(code).slice(0, 3)), { error_code: code, message }];

  function answer({ method, url, headers }, body: string) {
    if (registry.failures > 0 && registry.failures--) return failure(50001, 'Error in the backend data store');
    if (headers.authorization !== authorization) return failure(401, 'Unauthorized');
    const [, id] = /^\/schemas\/ids\/(-?\d+)$/.exec(url) ?? [];
    if (method === 'GET' && id)
      return registry.schemas[id] ? [200, registry.schemas[id]] : failure(40403, 'Schema not found');
    const [, escaped, registers] = /^\/subjects\/([^/?]+)(\/versions)?$/.exec(url) ?? [];
    if (method !== 'POST' || !escaped) return failure(404, 'HTTP 404 Not Found');
    if (headers['content-type'] !== 'application/vnd.schemaregistry.v1+json')
      return failure(415, 'Unsupported Media Type');
    const [subject, { schema }] = [decodeURIComponent(escaped), JSON.parse(body)];
    const versions = registry.subjects.get(subject) ?? [];
    const known = versions.find((id) => registry.schemas[id].schema === schema);
    if (!registers)
      return known
        ? [200, { subject, id: known, version: versions.indexOf(known) + 1, schema }]
        : failure(40403, 'Schema not found');
    if (known) return [200, { id: known }];
    if (registry.frozen.has(subject))
      return failure(409, 'Schema being registered is incompatible with an earlier schema');
    registry.subjects.set(subject, [...versions, registry.schemas.length]);
    return [200, { id: registry.schemas.push({ schema }) - 1 }];
  }

  const server = createServer(async (request, response) => {
    registry.requests.push(`${request.method} ${request.url}`);
    const [status, body] = answer(request, await text(request));
    response.writeHead(status, { 'content-type': 'application/vnd.schemaregistry.v1+json' }).end(JSON.stringify(body));
  }).listen(0, '127.0.0.1');
  t.teardown(() => void server.close());
  await once(server, 'listening');
  registry.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return registry;
}
