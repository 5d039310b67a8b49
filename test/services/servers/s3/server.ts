import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { PROJECT_ROOT } from '../../../support/files.js';
import type { ServerDefinition } from '../../support/server-process.js';

export const BUCKET = 'millrace-tests';
export const CREDENTIALS = { accessKeyId: 'millrace', secretAccessKey: 'millrace-secret' };

/** With this environment the SDK finds neither the machine's credentials nor its way to Amazon. */
export const ISOLATION = {
  AWS_EC2_METADATA_DISABLED: 'true',
  AWS_CONFIG_FILE: '/dev/null',
  AWS_SHARED_CREDENTIALS_FILE: '/dev/null',
  AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
};

/** A job's options for the server at that port. */
export const configAt = (port: number) => ({
  's3.endpoint': `http://127.0.0.1:${port}`,
  's3.path-style-access': true,
  's3.access-key': CREDENTIALS.accessKeyId,
  's3.secret-key': CREDENTIALS.secretAccessKey,
});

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
