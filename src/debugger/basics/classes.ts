/** The members and bases of classes, as C++ lays them out. TypeScript's objects are such classes too. */
import type { Member, StructType, Type } from "../../debuginfo/types";

export interface Field extends Member {
  /** The class that declares it. */
  readonly owner: StructType;
}

/** Real classes have a few hundred at most; damaged ones can multiply their bases. */
const MAX_FIELDS = 10_000;

const flattened = new WeakMap<StructType, { list: Field[]; byName: Map<string, Field> }>();

/** The members of a class, of its non-virtual bases first, with those of anonymous unions in their place. */
export function fieldsOf(type: StructType): readonly Field[] {
  return flatten(type).list;
}

/** Finds a field by `name` or by `Owner::name`. A derived class's member hides its base's. */
export function findField(type: StructType, name: string): Field | undefined {
  return flatten(type).byName.get(name);
}

function flatten(type: StructType): { list: Field[]; byName: Map<string, Field> } {
  let known = flattened.get(type);
  if (known) return known;
  const shifted = (inner: StructType, offset: number): Field[] =>
    fieldsOf(inner).map((field) => ({ ...field, offset: field.offset + offset }));
  const list = [
    ...type.bases.flatMap((base) => shifted(base.type, base.offset)),
    ...type.members.flatMap((member) => {
      if (member.name !== "") return { ...member, owner: type };
      return member.type.kind === "struct"
        ? shifted(member.type, member.offset).map((field) => ({ ...field, owner: type }))
        : [];
    }),
  ].slice(0, MAX_FIELDS);
  const byName = new Map(
    list.flatMap((field) => [[field.name, field] as const, [qualifiedFieldName(field), field] as const]),
  );
  flattened.set(type, (known = { list, byName }));
  return known;
}

export function qualifiedFieldName({ owner, name }: Field): string {
  return `${owner.name}::${name}`;
}

/** Where a base class lies in a class, by non-virtual inheritance. */
export function baseOffset(derived: StructType, base: Type): number | undefined {
  if (derived === base) return 0;
  for (const { type, offset } of derived.bases) {
    const inner = baseOffset(type, base);
    if (inner !== undefined) return offset + inner;
  }
  return undefined;
}

export function derivesFrom(derived: StructType, base: Type): boolean {
  return derived === base || [...derived.bases, ...derived.virtualBases].some(({ type }) => derivesFrom(type, base));
}

/** Gives `Queue` for `Queue<Thread>`. */
export function genericName(type: Type): string {
  return type.name.replace(/<.*/s, "");
}
