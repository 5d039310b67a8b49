import { once } from 'node:events';
import { createServer, request as send } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';

/** A status to answer with, or how far the request gets before its connection is cut. */
export type Mishap = number | 'request lost' | 'answer lost' | 'answer cut' | undefined;

/** Stands before a store, and before HDFS's DataNode too, and lets `rule` spoil requests. */
export async function startProxy(t, storePort: number) {
  const server = createServer(async (request, response) => {
    const [, dataPort, path] = /^(?:\/datanode-(\d+))?(.*)$/.exec(request.url!)!;
    const { method, headers } = request;
    const body = await buffer(request).catch(() => undefined);
    const mishap = proxy.rule(`${method} ${request.url}`);
    if (body === undefined || mishap === 'request lost') return void response.destroy();
    if (typeof mishap === 'number') return void response.writeHead(mishap).end();
    const { expect: _answered, ...passed } = headers;
    const onward = send({
      host: '127.0.0.1',
      port: dataPort ?? storePort,
      path,
      method,
      headers: passed,
      agent: false,
    });
    onward.on('error', () => response.destroy()).end(body);
    onward.on('response', async (answer) => {
      const content = await buffer(answer).catch(() => undefined);
      if (content === undefined || mishap === 'answer lost') return void response.destroy();
      const location = answer.headers.location?.replace(/^http:\/\/[^:]+:/, `http://127.0.0.1:${port}/datanode-`);
      response.writeHead(answer.statusCode!, { ...answer.headers, ...(location && { location }) });
      if (mishap === 'answer cut') response.write(content.subarray(0, content.length >> 1), () => response.destroy());
      else response.end(content);
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => server.close().closeAllConnections());
  const { port } = server.address() as AddressInfo;
  const proxy = { port, rule: (_request: string): Mishap => undefined };
  return proxy;
}
