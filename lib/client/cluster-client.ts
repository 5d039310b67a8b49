import { randomBytes } from 'node:crypto';
import { basename } from 'node:path';
import { serialize } from 'node:v8';
import { encodeJobPackage, MAX_JOB_PACKAGE_BYTES, type JobPackage } from '../../actors/cluster/job-package.js';
import type { ConfigValues } from '../../actors/contracts/config.js';
import { MillraceError } from '../../actors/contracts/errors.js';
import type { JobArgs } from '../../actors/contracts/job-definition.js';
import { Luggage } from '../job/luggage.js';
import { ownManifest } from '../job/package-places.js';
import type * as Api from '../rest-api/index.js';
import type { ListedJob, SqlCluster, SqlSubmission } from '../sql/session/jobs/sql-cluster.js';
import type { Row } from '../sql/types/index.js';
import { outcomeOf, RemoteJob } from './remote-job.js';
import { RestClient, type Endpoint } from './rest-client.js';

type Particulars = Pick<JobPackage, 'label' | 'entry' | 'args' | 'config' | 'payload' | 'isQuery'>;

export class ClusterClient implements SqlCluster {
  readonly url: string;
  private readonly rest: RestClient;

  /** `jobId` is for a client that submits one job. */
  constructor(
    endpoint: Endpoint,
    private readonly jobId?: string,
  ) {
    this.url = endpoint.url;
    this.rest = new RestClient(endpoint);
  }

  /** Newest first. */
  async jobs(): Promise<ListedJob[]> {
    const { jobs } = await this.rest.request<Api.JobsOverview>('GET', '/jobs/overview');
    return jobs.map((job) => ({ id: job.jid, name: job.name, status: job.state, startedAtMs: job['start-time'] }));
  }

  async job<T>(id: string): Promise<RemoteJob<T>> {
    const { jid, name } = await this.rest.request<Api.JobDetails>('GET', `/jobs/${encodeURIComponent(id)}`);
    return new RemoteJob(this.rest, jid, name);
  }

  async submitModule(path: string, args: JobArgs, config: ConfigValues): Promise<RemoteJob> {
    const luggage = new Luggage();
    // Asked meanwhile, so that a wrong address or token is named before a large upload meets it.
    const [file] = await Promise.all([luggage.addModule(path), this.rest.request('GET', '/config')]);
    return this.submit(luggage, {
      label: basename(path),
      entry: { file },
      args,
      config,
      payload: undefined,
      isQuery: false,
    });
  }

  async submitSql({ payload, entry, config, isQuery }: SqlSubmission): Promise<RemoteJob<Row>> {
    const luggage = new Luggage();
    const functions = [];
    for (const used of payload.functions) {
      if (!('address' in used)) {
        throw new MillraceError(`The function '${used.signature.name}' is in no file, so it cannot go to a cluster.`);
      }
      functions.push({ ...used, address: { ...used.address, url: await luggage.addModule(used.address.file) } });
    }
    const planned = { label: payload.name, entry: { builtIn: entry }, payload: serialize({ ...payload, functions }) };
    return this.submit(luggage, { ...planned, args: {}, config, isQuery });
  }

  async disposeSavepoint(path: string): Promise<void> {
    const triggered = this.rest.request<Api.Triggered>('POST', '/savepoint-disposal', { 'savepoint-path': path });
    await outcomeOf(this.rest, '/savepoint-disposal', triggered);
  }

  private async submit<T>({ files, links }: Luggage, particulars: Particulars): Promise<RemoteJob<T>> {
    const origin = {
      id: this.jobId ?? randomBytes(16).toString('hex'),
      release: ownManifest().version,
      workingFolder: process.cwd(),
    };
    const bytes = encodeJobPackage({ ...origin, ...particulars, files, links });
    if (bytes.length > MAX_JOB_PACKAGE_BYTES) {
      throw new MillraceError(
        `The job is ${bytes.length} bytes with its packages, over the limit of ${MAX_JOB_PACKAGE_BYTES}.`,
      );
    }
    return this.job((await this.rest.request<Api.JobSubmitted>('POST', '/jobs', bytes)).jobid);
  }
}
