import { createServer } from 'node:http';
import { listen } from '../../actors/cluster/connection.js';
import { CLUSTER_OPTIONS } from '../../actors/config/cluster-options.js';
import type { ConfigReader } from '../../actors/contracts/config.js';

export const HEALTH_PATHS = { live: '/live', ready: '/ready' };

/** For probes, if `health.port` is set. They carry no token, so it tells nothing but a status. */
export async function serveHealth(config: ConfigReader, host: string, isReady: () => boolean): Promise<void> {
  const port = config.get(CLUSTER_OPTIONS.healthPort);
  if (port === undefined) return;
  const server = createServer(({ url }, response) => {
    const status = url === HEALTH_PATHS.live ? 200 : url === HEALTH_PATHS.ready ? (isReady() ? 200 : 503) : 404;
    response.writeHead(status).end();
  });
  await listen(server, host, { first: port, last: port }, CLUSTER_OPTIONS.healthPort.key);
}
