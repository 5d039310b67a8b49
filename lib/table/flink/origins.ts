import type { BindEnvironment } from '../../sql/bind/binder.js';
import type {
  CatalogReader,
  Namespace,
  ObjectIdentifier,
  ResolvedTable,
  ResolvedView,
} from '../../sql/logical/catalog.js';
import type { LogicalPlan } from '../../sql/logical/plan.js';
import type { Query } from '../../sql/parse/query-syntax.js';
import type { InsertStatement } from '../../sql/parse/statement-syntax.js';

export type Tree = Query | InsertStatement;

/** What the names in a tree stood for when it was bound. USE and DROP do not change a table that is made already. */
export interface Names {
  readonly namespace: Namespace;
  find(identifier: ObjectIdentifier): ResolvedTable | ResolvedView | undefined;
}

const keyOf = ({ catalog, database, name }: ObjectIdentifier): string => JSON.stringify([catalog, database, name]);

/** The way back from plans to the trees that they were bound from, which are nearer to SQL. */
export class Origins {
  private readonly trees = new WeakMap<LogicalPlan, Tree>();
  private readonly plans = new WeakMap<object, LogicalPlan>();
  private readonly names = new WeakMap<Tree, Names>();

  treeOf(plan: LogicalPlan): Tree | undefined {
    return this.trees.get(plan);
  }

  planOf(tree: object): LogicalPlan | undefined {
    return this.plans.get(tree);
  }

  namesIn(tree: Tree): Names | undefined {
    return this.names.get(tree);
  }

  /** A step that changes nothing has the plan of its input, which stays that plan's origin. */
  note(tree: Tree, plan: LogicalPlan): void {
    this.plans.set(tree, plan);
    if (!this.trees.has(plan)) this.trees.set(plan, tree);
  }

  /** The environment in which to bind `tree`, so that its names are noted. */
  watching(tree: Tree, environment: BindEnvironment): BindEnvironment {
    const { catalog } = environment;
    const found = new Map<string, ReturnType<Names['find']>>();
    const findRelation: CatalogReader['findRelation'] = (identifier) => {
      const relation = catalog.findRelation(identifier);
      found.set(keyOf(identifier), relation);
      return relation;
    };
    if (!this.names.has(tree)) {
      this.names.set(tree, { namespace: catalog.current, find: (identifier) => found.get(keyOf(identifier)) });
    }
    return { ...environment, catalog: { ...catalog, findRelation } };
  }

  /** Gives `copy`, whose names mean what they do in `original`. */
  alike<T extends Tree>(original: Tree, copy: T): T {
    const names = this.names.get(original);
    if (names !== undefined) this.names.set(copy, names);
    return copy;
  }
}
