import { waitFor } from '../../support/wait.js';
import { useServer } from '../support/servers.js';

export async function useFlink() {
  const server = await useServer('flink-sql-gateway');
  /** Asked of the cluster itself, not through the gateway. */
  const jobs = async () => (await (await fetch(`http://127.0.0.1:${server.ports[1]}/jobs/overview`)).json()).jobs;
  const untilJob = (name: string, state: string) =>
    waitFor(
      `${name} to be ${state}`,
      async () => (await jobs()).find((job) => job.name === name && job.state === state),
      60_000,
      100,
    );
  return { ...server, url: `http://127.0.0.1:${server.port}`, untilJob };
}
