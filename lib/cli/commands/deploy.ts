import { randomBytes } from 'node:crypto';
import { isAbsolute, relative, sep } from 'node:path';
import { InvalidArgumentError, type Command } from 'commander';
import { securityOf, TOKEN_VARIABLE } from '../../../actors/cluster/security.js';
import { RUNTIME_OPTIONS } from '../../../actors/config/runtime-options.js';
import { MillraceError } from '../../../actors/contracts/errors.js';
import { maskSecrets } from '../../../actors/contracts/mask-secrets.js';
import { deploymentOptions } from '../../deploy/deployment-options.js';
import { DOCKERFILE } from '../../deploy/dockerfile.js';
import { readApplicationJob } from '../cluster/application-job.js';
import { declareConfigFlags, parseParallelism, readConfigFlags, type ConfigFlags } from '../config-flags.js';
import { say, tell } from '../output.js';

interface KubernetesFlags extends ConfigFlags {
  readonly name: string;
  readonly image: string;
  readonly namespace?: string;
  readonly replicas: number;
  readonly fromSavepoint?: string;
}

/** A service's name is at most 63 characters, with `-jobmanager`. */
const NAME = /^[a-z]([a-z0-9-]{0,48}[a-z0-9])?$/;
const NAMESPACE = /^[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?$/;

const EXAMPLE = `
Example, from the folder that the image was built from:
  millrace deploy kubernetes --name clicks --image example.com/clicks:1 \\
    -D execution.checkpointing.dir=s3://bucket/clicks job.ts --input s3://bucket/in | kubectl apply -f -`;

const matching =
  (pattern: RegExp, rule: string) =>
  (text: string): string => {
    if (pattern.test(text)) return text;
    throw new InvalidArgumentError(rule);
  };

export function declare(command: Command): void {
  command.description('print a Dockerfile, or Kubernetes manifests for a job').enablePositionalOptions();
  command
    .command('dockerfile')
    .description('print a Dockerfile for the project in this folder')
    .action(() => say(DOCKERFILE.trimEnd()));
  const nameRule = 'It must be lower-case letters, digits and inner dashes';
  const kubernetes = command
    .command('kubernetes')
    .description('print manifests that run one job, on as many task managers as there are')
    .argument('<job>', 'a TypeScript or JavaScript file, or a SQL script that ends with one INSERT or statement set')
    .argument('[arguments...]', 'for the job')
    .requiredOption(
      '--name <name>',
      "starts each resource's name",
      matching(NAME, `${nameRule}: up to 50, with a letter first.`),
    )
    .requiredOption('--image <image>', 'built from this folder', matching(/^[\w][\w.:/@-]*$/, "It is no image's name."))
    .option('--namespace <name>', "(default: kubectl's)", matching(NAMESPACE, `${nameRule}: up to 63.`))
    .option('--replicas <n>', 'the number of task managers to start with', parseParallelism, 2)
    .option('-s, --fromSavepoint <path>', 'start from this savepoint or checkpoint');
  declareConfigFlags(kubernetes).passThroughOptions().addHelpText('after', EXAMPLE).action(printManifests);
}

async function printManifests(file: string, words: string[], flags: KubernetesFlags): Promise<void> {
  const { name, image, namespace, replicas, fromSavepoint } = flags;
  const { job, cluster } = await readConfigFlags(flags);
  const origin = fromSavepoint === undefined ? {} : { [RUNTIME_OPTIONS.restorePath.key]: fromSavepoint };
  const config = deploymentOptions(name, { ...job, ...cluster.values, ...origin });
  const { args } = await readApplicationJob(file, words, job);
  const settings = Object.entries(args).map(([key, value]) => `--${key}=${value}`);
  for (const setting of settings.filter((word) => maskSecrets(word) !== word)) {
    tell(`warn: ${setting.split('=')[0]} is printed in the clear. A job can read the secret '${name}-env' instead.`);
  }
  const jobWords = [pathInImage(file), ...settings];
  const { token = newToken() } = securityOf(cluster, 'client');
  const { kubernetesManifests } = await import('../../deploy/kubernetes.js');
  say(kubernetesManifests({ name, namespace, image, replicas, token, config, jobWords }).trimEnd());
}

function pathInImage(file: string): string {
  const path = relative('.', file);
  if (!isAbsolute(path) && path.split(sep)[0] !== '..') return path.replaceAll(sep, '/');
  throw new MillraceError(`${file} is outside this folder, which is all that the image holds.`);
}

function newToken(): string {
  tell(`The manifests hold a new token, so they restart every pod. Set ${TOKEN_VARIABLE} to keep one.`);
  return randomBytes(24).toString('hex');
}
