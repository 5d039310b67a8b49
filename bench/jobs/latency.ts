import { defineJob } from 'millrace';
import { histogramSink, scheduledSource } from '../latency/timed-records.js';

export default defineJob('Latency', (env, args) => {
  const warmUpMs = Number(args['warm-up-ms']);
  env
    .fromSource(scheduledSource(Number(args.keys), Number(args.rate), warmUpMs + Number(args['measured-ms'])))
    .keyBy(({ key }) => key)
    .reduce((total, { key, dueAt }) => ({ key, count: total.count + 1, dueAt }))
    .sinkTo(histogramSink(warmUpMs));
});
