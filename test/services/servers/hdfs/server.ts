import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { PROJECT_ROOT } from '../../../support/files.js';
import type { ServerDefinition } from '../../support/server-process.js';

/** The first port is that of WebHDFS, and the second that of Hadoop's own protocol. */
export const server: ServerDefinition = {
  portCount: 2,

  command({ ports: [webPort, rpcPort], folder }) {
    rmSync(join(folder, 'ready'), { force: true });
    return {
      file: join(PROJECT_ROOT, 'test/services/servers/hdfs/start'),
      args: [
        `fs.defaultFS=hdfs://127.0.0.1:${rpcPort}`,
        // Short pages, so that every listing of some length has several.
        'dfs.ls.limit=20',
        // Closing a file would often sleep for 400 ms.
        'dfs.client.block.write.locateFollowingBlock.initial.delay.ms=10',
        'dfs.client.block.write.locateFollowingBlock.retries=12',
      ],
      options: { env: { ...process.env, PORT: String(webPort), DATA_DIR: folder } },
    };
  },

  // Its port opens before it can store a block.
  isReady: async ({ folder }) => existsSync(join(folder, 'ready')),
};
