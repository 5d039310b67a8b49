import { isMainThread } from 'node:worker_threads';
import type * as Sdk from '@aws-sdk/client-s3';
import { STORE_OPTIONS as OPTIONS } from '../../config/store-options.js';
import type { ConfigReader } from '../../contracts/config.js';
import { codeOf, messageOf, MillraceError } from '../../contracts/errors.js';
import { parseRemote } from '../remote-path.js';
import { connectionFault, Fault, missingFile, withRetries } from '../requests.js';

export interface S3Object {
  readonly Bucket: string;
  readonly Key: string;
}

type SdkError = Partial<Sdk.S3ServiceException> & Error;

/** S3 redirects a request from there to the bucket's region, and other stores mostly take any. */
const USUAL_REGION = 'us-east-1';
const PASSING_ERRORS = ['RequestTimeout', 'RequestTimeTooSkewed', 'SlowDown', 'InternalError', 'OperationAborted'];
const CREDENTIALS = `'${OPTIONS.s3AccessKey.key}' and '${OPTIONS.s3SecretKey.key}', or AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY`;

/** The AWS SDK, with Millrace's options, retries and errors. */
export class S3Client {
  private constructor(
    private readonly api: Sdk.S3,
    private readonly config: ConfigReader,
  ) {}

  static async open(config: ConfigReader): Promise<S3Client> {
    const settings = settingsOf(config);
    const { S3 } = await loadSdk();
    const api = new S3(settings);
    const hasRegion = await api.config.region().then(Boolean, () => false);
    return new S3Client(hasRegion ? api : new S3({ ...settings, region: USUAL_REGION }), config);
  }

  /** `verb` says in errors what was being done to `path`. */
  request<T>(verb: string, path: string, send: (api: Sdk.S3, object: S3Object) => Promise<T>): Promise<T> {
    const { authority: Bucket, key: Key } = parseRemote(path);
    return withRetries(`${verb} ${path}`, this.config.get(OPTIONS.retryMs), () =>
      send(this.api, { Bucket, Key }).catch((error: SdkError) => Promise.reject(this.explain(error, Bucket))),
    );
  }

  private explain(error: SdkError, bucket: string): Fault {
    if (error instanceof Fault) return error;
    const endpoint = this.config.get(OPTIONS.s3Endpoint);
    const server = endpoint === undefined ? 'S3' : `S3 at ${endpoint}`;
    const status = error.$metadata?.httpStatusCode;
    switch (error.name) {
      case 'NoSuchKey':
      case 'NoSuchUpload':
      case 'NotFound':
        return missingFile();
      case 'NoSuchBucket':
        return new Fault(`${server} has no bucket '${bucket}'`, 'lasting');
      case 'InvalidAccessKeyId':
        return new Fault(`${server} does not know the access key. Check ${CREDENTIALS}`, 'lasting');
      case 'SignatureDoesNotMatch':
        return new Fault(`${server} does not accept the secret key. Check ${CREDENTIALS}`, 'lasting');
      case 'AccessDenied':
        return new Fault(`${server} denies these credentials access (${error.message})`, 'lasting');
      case 'PreconditionFailed':
        return new Fault('it was replaced while it was being read', 'lasting');
      case 'CredentialsProviderError':
        // A service that hands out credentials can be down, as a store can.
        return new Fault(`no credentials were found. Set ${CREDENTIALS}, or use a role (${error.message})`, 'passing');
    }
    if (status === undefined || codeOf(error) !== undefined) {
      const needsHint =
        codeOf(error) === 'ENOTFOUND' && endpoint !== undefined && !this.config.has(OPTIONS.s3PathStyle);
      const hint = `the name of its bucket is unknown. It may need '${OPTIONS.s3PathStyle.key}' set to true`;
      return connectionFault(server, needsHint ? new Error(hint) : error);
    }
    const passes = status >= 500 ? status !== 501 : status === 429 || PASSING_ERRORS.includes(error.name);
    const answer = `${status} ${error.name}: ${messageOf(error).split('\n')[0]}`;
    return new Fault(`${server} answers ${answer}`, passes ? 'passing' : 'lasting');
  }
}

function settingsOf(config: ConfigReader): Sdk.S3ClientConfig {
  const accessKeyId = config.get(OPTIONS.s3AccessKey);
  const secretAccessKey = config.get(OPTIONS.s3SecretKey);
  if ((accessKeyId === undefined) !== (secretAccessKey === undefined)) {
    throw new MillraceError(`Set both '${OPTIONS.s3AccessKey.key}' and '${OPTIONS.s3SecretKey.key}', or neither.`);
  }
  const endpoint = config.get(OPTIONS.s3Endpoint);
  // With no region the SDK asks EC2's metadata service, which knows nothing of another store, and elsewhere is silent.
  const regionOfEndpoint = endpoint && (process.env.AWS_REGION || USUAL_REGION);
  const silenceMs = config.get(OPTIONS.silenceMs);
  return {
    endpoint,
    region: config.get(OPTIONS.s3Region) ?? regionOfEndpoint,
    forcePathStyle: config.get(OPTIONS.s3PathStyle),
    credentials: accessKeyId === undefined ? undefined : { accessKeyId, secretAccessKey: secretAccessKey! },
    followRegionRedirects: true,
    // The SDK's own retries do not cover the reading of a body.
    maxAttempts: 1,
    // A body's hash is signed already, and with checksums S3 would refuse gaps between the numbers of parts.
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
    requestHandler: { connectionTimeout: silenceMs, socketTimeout: silenceMs },
  };
}

async function loadSdk(): Promise<typeof Sdk> {
  // Its advice to upgrade Node would be repeated by every slot. A thread's environment is its own.
  if (!isMainThread) process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  try {
    return await import('@aws-sdk/client-s3');
  } catch (error) {
    if (codeOf(error) !== 'ERR_MODULE_NOT_FOUND') throw error;
    throw new MillraceError("A path on S3 needs Amazon's client. Install it with: npm install @aws-sdk/client-s3");
  }
}
