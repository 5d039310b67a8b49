import { defineJob, type KeyedProcessFunction, type ValueState } from 'millrace';
import { histogramSink, scheduledSource, type Event } from '../latency/timed-records.js';

/** Reads and replaces its key's value at every record. */
function rewriter(valueBytes: number): KeyedProcessFunction<number, Event, Event> {
  const bytes = Buffer.alloc(valueBytes, 'state');
  let text: ValueState<string>;
  return {
    open(runtime) {
      text = runtime.valueState<string>('text');
    },
    processElement(event, _context, out) {
      bytes[0] = (text.value()?.charCodeAt(0) ?? 0) + 1;
      text.update(bytes.toString('latin1'));
      out.collect(event);
    },
  };
}

export default defineJob('Large State', (env, args) => {
  const warmUpMs = Number(args['warm-up-ms']);
  env
    .fromSource(scheduledSource(Number(args.keys), Number(args.rate), warmUpMs + Number(args['measured-ms'])))
    .keyBy(({ key }) => key)
    .process(rewriter(Number(args['value-bytes'])))
    .sinkTo(histogramSink(warmUpMs));
});
