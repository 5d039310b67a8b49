import { BUCKET, configAt, ISOLATION } from '../../test/services/servers/s3/server.js';
import { ServerProcess } from '../../test/services/support/server-process.js';
import { median, progress, type Benchmark } from '../harness/benchmark.js';
import { withScratchFolder } from '../harness/places.js';
import { millraceRun, run, standardConfig, type Values } from '../harness/processes.js';
import type { Workload } from '../harness/throughput.js';
import { wordWorkload } from './word-count.js';

const ROUNDS = 3;
/** A new JVM answers many times slower than the store that has been up for a day, which it stands for. */
const WARM_UP_INTERVAL = '20ms';

const timeJob = ({ name, input, digestOfJob }: Workload, config: Values) =>
  withScratchFolder(async (scratch) => {
    const command = millraceRun(`${name}.ts`, { ...standardConfig(scratch), ...config }, { input });
    const { seconds, stdout, stderr } = await run(command, ISOLATION);
    return { seconds, digest: digestOfJob(stdout, ''), checkpoints: /(\d+) checkpoint/.exec(stderr)?.[1] };
  });

export const s3Checkpoints: Benchmark = async ({ scale }) => {
  const workload = await wordWorkload(scale);
  const server = await ServerProcess.create('s3');
  try {
    await server.start();
    const onS3 = { ...configAt(server.place.ports[0]), 'execution.checkpointing.dir': `s3://${BUCKET}/checkpoints` };
    const smaller = { ...workload, input: workload.warmUpInput };
    await timeJob(smaller, { ...onS3, 'execution.checkpointing.interval': WARM_UP_INTERVAL });

    const digests = new Set<string>();
    const secondsWith = async (place: string, config: Values): Promise<number> => {
      const { seconds, digest, checkpoints } = await timeJob(workload, config);
      progress(`${place} (${checkpoints} checkpoints): ${seconds.toFixed(2)} s`);
      digests.add(digest);
      return seconds;
    };
    const [disk, store]: number[][] = [[], []];
    while (store.length < ROUNDS) {
      disk.push(await secondsWith('disk', {}));
      store.push(await secondsWith('S3', onS3));
    }
    if (digests.size > 1) throw new Error(`The runs differ: ${[...digests].join('; ')}.`);
    return [
      { name: 'Word count, checkpoints to disk', unit: 's', millrace: median(disk) },
      {
        name: '  to a local S3',
        unit: '% more time',
        millrace: 100 * (median(store) / median(disk) - 1),
        target: { under: 10 },
      },
    ];
  } finally {
    await server.remove();
  }
};
