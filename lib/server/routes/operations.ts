// The routes that change something. Those that take time answer at once, with an id by which to ask for the outcome.
import { randomBytes } from 'node:crypto';
import { AnyStorage, storagePath } from '../../../actors/checkpoint/any-storage.js';
import { removeSavepoint } from '../../../actors/checkpoint/snapshot-files.js';
import { Config } from '../../../actors/config/config.js';
import { MAX_KEY_GROUPS, RUNTIME_OPTIONS } from '../../../actors/config/runtime-options.js';
import { messageOf } from '../../../actors/contracts/errors.js';
import { maskSecrets } from '../../../actors/contracts/mask-secrets.js';
import { TIMED_OUT, within } from '../../../actors/supervisor/abortable.js';
import { hasEnded } from '../../../actors/supervisor/job-history.js';
import type { ManagedJob } from '../../../actors/supervisor/job-report.js';
import type * as Api from '../../rest-api/index.js';
import { found, HttpError, type Route, type RouteRequest } from '../route.js';
import { get, WAIT_PARAMETER, waitMsOf, type RouteContext } from './context.js';
import { causeOf } from './jobs.js';

const MOST_OPERATIONS = 1000;
const SAVEPOINT_FIELDS = { formatType: 'string', triggerId: 'string' } as const;

type Outcome = NonNullable<Api.OperationStatus['operation']>;

class Operations {
  private readonly outcomes = new Map<string, Promise<Outcome>>();

  /** A request that names the id of an earlier one starts nothing, so it can be repeated safely. */
  start(request: RouteRequest, work: () => Promise<Outcome>): Api.Triggered {
    const id = request.text('triggerId') ?? randomBytes(16).toString('hex');
    if (!/^[0-9a-f]{32}$/i.test(id)) throw new HttpError(400, "'triggerId' must be 32 hexadecimal digits.");
    const key = `${request.params.jobid} ${id}`;
    const failed = (error: unknown): Outcome => ({
      'failure-cause': causeOf({ name: (error as Error).name, message: maskSecrets(messageOf(error)) }),
    });
    if (!this.outcomes.has(key)) this.outcomes.set(key, work().catch(failed));
    if (this.outcomes.size > MOST_OPERATIONS) this.outcomes.delete(this.outcomes.keys().next().value!);
    return { 'request-id': id };
  }

  statusRoute(base: string, what: string): Route {
    const handle = async (request: RouteRequest): Promise<Api.OperationStatus> => {
      const { jobid, triggerid } = request.params;
      const outcome = await within(
        waitMsOf(request),
        found(this.outcomes.get(`${jobid} ${triggerid}`), `request ${triggerid}`),
      );
      return outcome === TIMED_OUT
        ? { status: { id: 'IN_PROGRESS' }, operation: null }
        : { status: { id: 'COMPLETED' }, operation: outcome };
    };
    return get(`${base}/:triggerid`, `The outcome of ${what}`, 'OperationStatus', handle, WAIT_PARAMETER);
  }
}

export function operationRoutes({ dispatcher, monitors }: RouteContext): Route[] {
  const operations = new Operations();

  function runningJob({ params }: RouteRequest): ManagedJob {
    const { job } = monitors.of(params.jobid);
    if (hasEnded(job.status)) throw new HttpError(409, `Job ${job.id} has ended (${job.status}).`);
    return job;
  }

  /** Nothing means the job's own folder. */
  async function savepointFolder(request: RouteRequest, field: string): Promise<string | undefined> {
    // One format serves as both: it is the back ends' own, and either can restore it.
    if (!/^(canonical|native)$/i.test(request.text('formatType') ?? 'native')) {
      throw new HttpError(400, "'formatType' must be CANONICAL or NATIVE.");
    }
    if (request.text(field)?.trim() === '') throw new HttpError(400, `'${field}' must not be empty.`);
    const { key } = RUNTIME_OPTIONS.savepointFolder;
    const { graph } = (await monitors.of(request.params.jobid).view()).report;
    const hasOwn = graph !== undefined && key in graph.config;
    const folder =
      request.text(field) ?? (hasOwn || request.flag('savepointIsOptional') ? undefined : dispatcher.savepointFolder);
    if (folder !== undefined || hasOwn || request.flag('savepointIsOptional')) return folder;
    throw new HttpError(400, `A savepoint needs a folder: give '${field}', or set '${key}'.`);
  }

  const stop = async (job: ManagedJob, savepointDir: string | undefined, drain: boolean): Promise<Outcome> => {
    const { savepoint: location, checkpoint } = await job.stop({ savepointDir, drain });
    return { location, checkpoint };
  };

  const routes: Route[] = [
    {
      method: 'PATCH',
      path: '/jobs/:jobid',
      summary: 'Cancel a job',
      answer: 'Empty',
      status: 202,
      query: { mode: "Only 'cancel'." },
      handle(request) {
        if ((request.query.get('mode') ?? 'cancel') !== 'cancel') {
          throw new HttpError(400, "'mode' must be cancel. To stop a job, POST to its /stop.");
        }
        // A job that fails instead says so by its status.
        const canceling = runningJob(request).cancel();
        return within(100, canceling).then(() => ({}));
      },
    },
    {
      method: 'POST',
      path: '/jobs/:jobid/savepoints',
      summary: 'Take a savepoint',
      answer: 'Triggered',
      status: 202,
      body: { 'target-directory': 'string', 'cancel-job': 'boolean', ...SAVEPOINT_FIELDS },
      async handle(request) {
        const folder = await savepointFolder(request, 'target-directory');
        const { job } = monitors.of(request.params.jobid);
        return operations.start(request, async () =>
          request.flag('cancel-job') ? stop(job, folder, false) : { location: await job.savepoint(folder) },
        );
      },
    },
    {
      method: 'POST',
      path: '/jobs/:jobid/stop',
      summary: 'Stop a job with a savepoint',
      answer: 'Triggered',
      status: 202,
      body: { targetDirectory: 'string', drain: 'boolean', savepointIsOptional: 'boolean', ...SAVEPOINT_FIELDS },
      async handle(request) {
        const folder = await savepointFolder(request, 'targetDirectory');
        const { job } = monitors.of(request.params.jobid);
        return operations.start(request, () => stop(job, folder, request.flag('drain')));
      },
    },
    operations.statusRoute('/jobs/:jobid/savepoints', 'a savepoint or a stop'),
    {
      method: 'PATCH',
      path: '/jobs/:jobid/rescaling',
      summary: "Change a job's parallelism",
      answer: 'Triggered',
      query: { parallelism: "The new 'parallelism.default'." },
      handle(request) {
        const [job, parallelism] = [runningJob(request), request.integer('parallelism', 1, MAX_KEY_GROUPS)];
        return operations.start(request, () => job.rescale(parallelism).then(() => ({})));
      },
    },
    operations.statusRoute('/jobs/:jobid/rescaling', 'a rescaling'),
    {
      method: 'POST',
      path: '/savepoint-disposal',
      summary: 'Remove a savepoint',
      answer: 'Triggered',
      body: { 'savepoint-path': 'string' },
      handle(request) {
        const path = request.text('savepoint-path');
        if (!path) throw new HttpError(400, "'savepoint-path' is required.");
        const storage = new AnyStorage(new Config(dispatcher.config));
        const removing = (): Promise<void> => removeSavepoint(storage, storagePath(path, 'The savepoint'));
        return operations.start(request, async () => removing().then(() => ({})));
      },
    },
    operations.statusRoute('/savepoint-disposal', "a savepoint's removal"),
  ];
  const submission: Route = {
    method: 'POST',
    path: '/jobs',
    summary: "Submit a job's package",
    answer: 'JobSubmitted',
    status: 202,
    body: 'package',
    async handle({ bytes }): Promise<Api.JobSubmitted> {
      const { id } = await dispatcher.submit!(bytes);
      return { jobUrl: `/jobs/${id}`, jobid: id };
    },
  };
  return dispatcher.submit === undefined ? routes : [submission, ...routes];
}
