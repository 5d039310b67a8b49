import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { PROJECT_ROOT } from '../../../support/files.js';
import type { ServerDefinition } from '../../support/server-process.js';

export const BUCKET = 'millrace-tests';
export const CREDENTIALS = { accessKeyId: 'millrace', secretAccessKey: 'millrace-secret' };

export const server: ServerDefinition = {
  // It keeps each bucket as a folder.
  prepare: ({ folder }) => void mkdirSync(join(folder, 'buckets', BUCKET), { recursive: true }),

  command: ({ ports: [port], folder }) => ({
    file: join(PROJECT_ROOT, 'test/services/servers/s3/start'),
    options: { env: { ...process.env, PORT: String(port), DATA_DIR: folder } },
  }),

  async isReady({ ports: [port] }) {
    const response = await fetch(`http://127.0.0.1:${port}/`);
    await response.arrayBuffer();
    return response.status === 403;
  },
};
