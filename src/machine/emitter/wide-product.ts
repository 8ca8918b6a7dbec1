import type { Size, Value } from "../wasm/value";

export type Signedness = "signed" | "unsigned";

/** The upper half of the double-width product of two kept values. WebAssembly has no instruction for it. */
export function highProduct(left: Value, right: Value, size: Size, signedness: Signedness): Value {
  if (size < 8) {
    const product = signedness === "signed" ? left.signExtend(size).mul(right.signExtend(size)) : left.mul(right);
    return product.shrU(8 * size).truncate(size);
  }
  const [leftLow, leftHigh, rightLow, rightHigh] = [left.truncate(4), left.shrU(32), right.truncate(4), right.shrU(32)];
  const first = leftHigh.mul(rightLow).add(leftLow.mul(rightLow).shrU(32));
  const second = leftLow.mul(rightHigh).add(first.truncate(4));
  const high = leftHigh.mul(rightHigh).add(first.shrU(32)).add(second.shrU(32));
  return signedness === "unsigned" ? high : high.sub(left.shrS(63).and(right)).sub(right.shrS(63).and(left));
}
