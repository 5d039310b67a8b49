import { join } from 'node:path';
import { PROJECT_ROOT } from '../../../support/files.js';
import { isListening, type ServerDefinition } from '../../support/server-process.js';

/** The gateway's port, and then that of the cluster's REST API. The gateway starts last. */
export const server: ServerDefinition = {
  portCount: 2,

  command: ({ ports: [port, clusterPort], folder }) => ({
    file: join(PROJECT_ROOT, 'test/services/servers/flink-sql-gateway/start'),
    options: { env: { ...process.env, PORT: String(port), CLUSTER_PORT: String(clusterPort), DATA_DIR: folder } },
  }),

  isReady: ({ ports: [port] }) => isListening(port),
};
