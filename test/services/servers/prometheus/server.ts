import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { ServerDefinition } from '../../support/server-process.js';

/** It scrapes nothing until a test writes `prometheus.yaml` in its folder and posts to `/-/reload`. */
export const server: ServerDefinition = {
  prepare: ({ folder }) => writeFileSync(join(folder, 'prometheus.yaml'), 'scrape_configs: []\n'),

  command: ({ ports: [port], folder }) => ({
    file: 'prometheus',
    args: [
      `--config.file=${join(folder, 'prometheus.yaml')}`,
      `--web.listen-address=127.0.0.1:${port}`,
      `--storage.tsdb.path=${join(folder, 'data')}`,
      '--web.enable-lifecycle',
    ],
  }),

  async isReady({ ports: [port] }) {
    const response = await fetch(`http://127.0.0.1:${port}/-/ready`);
    await response.arrayBuffer();
    return response.ok;
  },
};
