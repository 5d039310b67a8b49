// A file's schema as lists, maps and rows over its physical columns, with the levels that tell their values apart.
import type { SchemaElement, SchemaTree } from 'hyparquet';
import { Types, withNullability, type DataType } from '../../sql/types/index.js';
import { leafTypeOf, type LeafType } from './leaf-types.js';

interface BaseShape {
  readonly type: DataType;
  /** The least definition level at which its value is not NULL. */
  readonly definition: number;
  /** That of the innermost list that it is, or is in. */
  readonly repetition: number;
}

export interface Leaf extends BaseShape, LeafType {
  readonly kind: 'leaf';
  readonly element: SchemaElement;
  readonly path: readonly string[];
}

/** The items of a map are rows of a key and a value. */
export type Shape =
  | Leaf
  | (BaseShape & { readonly kind: 'row'; readonly fields: readonly Shape[] })
  | (BaseShape & { readonly kind: 'list' | 'map'; readonly item: Shape });

export function leavesOf(shape: Shape): Leaf[] {
  return shape.kind === 'leaf' ? [shape] : shape.kind === 'row' ? shape.fields.flatMap(leavesOf) : leavesOf(shape.item);
}

export function leafCountOf({ element, children }: SchemaTree): number {
  return element.type === undefined ? children.reduce((count, child) => count + leafCountOf(child), 0) : 1;
}

export function shapeOf(column: SchemaTree, utcTimeZone: boolean | undefined): Shape {
  /** `isItem` takes a repeated node as one of its items. */
  function build(node: SchemaTree, outer: number, repetition: number, isItem = false): Shape {
    const { element, children, path } = node;
    if (element.repetition_type === 'REPEATED' && !isItem) {
      return collection('list', build(node, outer + 1, repetition + 1, true), outer, false);
    }
    const isNullable = element.repetition_type === 'OPTIONAL';
    const definition = outer + (isNullable ? 1 : 0);
    if (element.type !== undefined) {
      const leaf = leafTypeOf(element, path.join('.'), utcTimeZone);
      return {
        ...leaf,
        kind: 'leaf',
        type: withNullability(leaf.type, isNullable),
        definition,
        repetition,
        element,
        path,
      };
    }
    const annotation = element.converted_type ?? element.logical_type?.type ?? '';
    const [repeated] = children.length === 1 && children[0].element.repetition_type === 'REPEATED' ? children : [];
    if (repeated !== undefined && (annotation === 'LIST' || annotation.startsWith('MAP'))) {
      const isMap = annotation !== 'LIST' && repeated.children.length === 2;
      const isWrapped = !isMap && isWrapper(repeated, element.name);
      const item = build(isWrapped ? repeated.children[0] : repeated, definition + 1, repetition + 1, !isWrapped);
      return collection(isMap ? 'map' : 'list', item, definition, isNullable);
    }
    const fields = children.map((child) => build(child, definition, repetition));
    const type = Types.row(fields.map((field, index) => ({ name: children[index].element.name, type: field.type })));
    return { kind: 'row', type: withNullability(type, isNullable), definition, repetition, fields };
  }
  return build(column, 0, 0);
}

function collection(kind: 'list' | 'map', item: Shape, definition: number, isNullable: boolean): Shape {
  const [key, value] = item.kind === 'row' ? item.fields : [];
  const type = kind === 'map' ? Types.map(key.type, value.type) : Types.array(item.type);
  return {
    kind,
    type: withNullability(type, isNullable),
    definition,
    repetition: item.repetition - (isList(item) ? 1 : 0),
    item,
  };
}

const isList = ({ kind }: Shape): boolean => kind === 'list' || kind === 'map';

/** Older writers made the repeated node the item itself. These are the specification's rules for telling. */
function isWrapper({ element, children }: SchemaTree, listName: string): boolean {
  const isLegacyName = element.name === 'array' || element.name === `${listName}_tuple`;
  return children.length === 1 && children[0].element.repetition_type !== 'REPEATED' && !isLegacyName;
}
