import { join } from 'node:path';
import { PROJECT_ROOT } from '../../../support/files.js';
import { isListening, type ServerDefinition } from '../../support/server-process.js';

export const server: ServerDefinition = {
  command: ({ ports: [port], folder }) => ({
    file: join(PROJECT_ROOT, 'test/services/servers/hive-metastore/start'),
    options: { env: { ...process.env, PORT: String(port), DATA_DIR: folder } },
  }),

  isReady: ({ ports: [port] }) => isListening(port),
};
