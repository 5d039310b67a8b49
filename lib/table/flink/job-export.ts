import { Config, type ConfigValues } from '../../../actors/config/config.js';
import { RUNTIME_OPTIONS } from '../../../actors/config/runtime-options.js';
import { MillraceError } from '../../../actors/contracts/errors.js';
import type { JobArgs, JobDefinition } from '../../../actors/contracts/job-definition.js';
import type { FlinkScript } from './flink-script.js';

/** The step that stands in a graph for tables which were not planned. */
export const EXPORTED_TABLES = 'exported tables';

/** A job that is built with these options leaves its tables unplanned, and says how to print them. */
export class ExportConfig extends Config {
  print: (() => Promise<FlinkScript>) | undefined;
}

/** A job of `defineJob` as SQL. It may hold nothing but tables. */
export async function exportJob(job: JobDefinition, args: JobArgs, values: ConfigValues): Promise<FlinkScript> {
  const config = new ExportConfig(values);
  const graph = await job.build({ args, config, payload: undefined, startedAtMs: Date.now() });
  const steps = graph.nodes.filter(({ id }) => id !== EXPORTED_TABLES).map(({ name }) => `'${name}'`);
  if (steps.length > 0) {
    throw new MillraceError(
      `Only SQL and tables can go to Flink, and job '${job.name}' has DataStream steps: ${steps.join(', ')}.`,
    );
  }
  const script = await config.print!();
  return { ...script, config: { [RUNTIME_OPTIONS.jobName.key]: job.name, ...script.config, ...graph.config } };
}
