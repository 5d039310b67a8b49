import { MillraceError } from '../../../actors/contracts/errors.js';
import {
  CodeBuilder,
  digest,
  resolveCall,
  rowColumns,
  type CodeContext,
  type Expression,
} from '../expressions/index.js';
import type { AggregateCode as UserAggregateCode, FunctionCode } from '../logical/function-code.js';
import type { AggregateCall } from '../logical/plan.js';
import type { AggregateCode } from './aggregate-function.js';
import { Bags } from './bags.js';
import { distinct, MOST_SHARERS } from './distinct.js';
import { AGGREGATE_FUNCTIONS } from './registry.js';
import { userAggregate } from './user-aggregate.js';

/** Some aggregate calls that share an accumulator. */
export interface Aggregation {
  readonly calls: readonly AggregateCall[];
  /** Whether rows may be taken out again. */
  readonly retracts: boolean;
  readonly functions: (id: string) => FunctionCode;
}

/** Where an accumulator is: in the array of that name, from the index `first`. */
export interface Place {
  readonly array: string;
  readonly first: number;
}

/** Writes the code that works on an accumulator: a flat array of the number of rows, then each call's cells. */
export class AccumulatorCode {
  readonly parts: readonly AggregateCode[];
  private readonly bags: string;
  /** By their operands, the DISTINCT calls that share a bag. */
  private readonly sharers = new Map<string, number[]>();
  /** For each call that uses the bag of an earlier one, the number of that. */
  private readonly bagOwners = new Map<number, number>();

  constructor(
    private readonly aggregation: Aggregation,
    readonly code = new CodeBuilder({ timeZone: 'UTC' }),
    bags = Bags.onHeap(),
  ) {
    this.bags = code.constant(bags);
    this.parts = aggregation.calls.map((call, index) => this.partOf(call, index));
  }

  static with(aggregation: Aggregation, context: CodeContext, bags?: Bags): AccumulatorCode {
    return new AccumulatorCode(aggregation, new CodeBuilder(context), bags);
  }

  /** Code for each cell of an empty accumulator. */
  get initial(): string[] {
    return ['0', ...this.parts.flatMap((part) => part.initial)];
  }

  /** Adds or retracts the row in the variable `row`. */
  update(action: 'add' | 'retract', place: Place, row: string): void {
    const { code } = this;
    const columns = rowColumns(row);
    code.line(`${place.array}[${place.first}]${action === 'add' ? '++' : '--'};`);
    this.aggregation.calls.forEach((call, index) => {
      const part = this.parts[index];
      code.block(call.filter ? `if (${code.value(call.filter, columns)} === true)` : '', () => {
        const operands = code.values(operandsOf(call), columns);
        const checked = part.takesNull ? [] : call.name === 'COUNT' ? operands : operands.slice(0, 1);
        const isPresent = checked.map((operand) => `${operand} !== null`).join(' && ');
        code.line(`if (${isPresent || 'true'}) { ${part[action]!(this.cellsOf(index, place), operands)} }`);
      });
    });
  }

  merge(place: Place, other: Place): void {
    this.code.line(`${place.array}[${place.first}] += ${other.array}[${other.first}];`);
    this.parts.forEach((part, index) => {
      this.code.line(`{ ${part.merge!(this.cellsOf(index, place), this.cellsOf(index, other))} }`);
    });
  }

  /** An expression for each call. */
  results(place: Place): string[] {
    return this.parts.map((part, index) => `(${part.result(this.cellsOf(index, place))})`);
  }

  release(place: Place): void {
    this.parts.forEach((part, index) => {
      for (const cell of part.bagCells ?? [])
        this.code.line(`${this.bags}.release(${this.cellsOf(index, place)[cell]});`);
    });
  }

  private cellsOf(index: number, place: Place): string[] {
    const start = this.parts.slice(0, index).reduce((sum, part) => sum + part.initial.length, place.first + 1);
    const own = this.parts[index].initial.map((_, cell) => `${place.array}[${start + cell}]`);
    const owner = this.bagOwners.get(index);
    return owner === undefined ? own : [...own, this.cellsOf(owner, place).at(-1)!];
  }

  /** A DISTINCT call's place among those that share its bag. */
  private turnOf({ operands }: AggregateCall, index: number): number {
    if (this.aggregation.retracts) return 0;
    const signature = operands.map(digest).join();
    const earlier = this.sharers.get(signature) ?? [];
    const sharers = earlier.length < MOST_SHARERS ? [...earlier, index] : [index];
    this.sharers.set(signature, sharers);
    if (sharers.length > 1) this.bagOwners.set(index, sharers[0]);
    return sharers.length - 1;
  }

  private partOf(call: AggregateCall, index: number): AggregateCode {
    const { retracts, functions } = this.aggregation;
    const use = { call, retracts, code: this.code, bags: this.bags };
    let part: AggregateCode | undefined;
    if (call.userFunction === undefined) part = AGGREGATE_FUNCTIONS.get(call.name)?.(use);
    else {
      const code = functions(call.userFunction.id) as UserAggregateCode;
      part = userAggregate(code.bind(call.operands.map(({ type }) => type)), use);
    }
    if (part === undefined) throw new MillraceError(`The aggregate function ${call.name} cannot be used here.`);
    return call.distinct && !/^(?:MIN|MAX)$/.test(call.name) ? distinct(part, use, this.turnOf(call, index)) : part;
  }
}

function operandsOf({ name, operands, userFunction }: AggregateCall): readonly Expression[] {
  if (userFunction !== undefined || !/^JSON_(?:ARRAY|OBJECT)AGG$/.test(name)) return operands;
  return operands.with(-1, resolveCall('JSON_STRING', operands.slice(-1)));
}

export interface Abilities {
  /** The first call that cannot. */
  readonly cannotRetract: AggregateCall | undefined;
  readonly cannotMerge: AggregateCall | undefined;
  /** The weakest `AggregateCode.commutes` of the calls. */
  readonly commutes: AggregateCode['commutes'];
  readonly combines: AggregateCode['combines'];
}

export function abilitiesOf(aggregation: Aggregation): Abilities {
  const { parts } = new AccumulatorCode(aggregation);
  const weakest = (kinds: AggregateCode['commutes'][]): AggregateCode['commutes'] =>
    kinds.includes(undefined) ? undefined : kinds.includes('roughly') ? 'roughly' : 'exactly';
  return {
    cannotRetract: aggregation.calls.find((_, index) => !parts[index].retract),
    cannotMerge: aggregation.calls.find((_, index) => !parts[index].merge),
    commutes: weakest(parts.map((part) => part.commutes)),
    combines: weakest(parts.map((part) => part.commutes ?? part.combines)),
  };
}

/** Refuses calls that cannot do what the query needs of them. */
export function checkAggregation(aggregation: Aggregation, merges = false): void {
  const { cannotRetract, cannotMerge } = abilitiesOf(aggregation);
  if (aggregation.retracts && cannotRetract) {
    throw new MillraceError(
      `The aggregate function ${cannotRetract.name} has no retract method, which it needs here, since rows are taken out again.`,
    );
  }
  if (merges && cannotMerge) {
    throw new MillraceError(
      `The aggregate function ${cannotMerge.name} has no merge method, which a session window needs.`,
    );
  }
}
