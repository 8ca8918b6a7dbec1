import type { Subject } from "../control/types";
import { scopesOf } from "../values";
import { itemOf } from "../values/items";
import type { Children, Scope } from "../values/types";
import type { CachedScene } from "./scene";
import { stackRows } from "./stack-pictures";

export interface FrameScope extends Omit<Scope, "kind"> {
  readonly kind: Scope["kind"] | "stack";
}

/** A frame's scopes, with what only the run knows: what the last step returned and changed, and the raw stack. */
export function frameScopes(scene: CachedScene, subject: Subject, frameIndex: number): FrameScope[] {
  const returned = frameIndex === 0 ? scene.returnValueOf(subject) : undefined;
  const beforeStep = frameIndex === 0 ? scene.registersBeforeStep(subject) : undefined;
  const scopes = scopesOf(scene.contextOf(subject, frameIndex), beforeStep).map((scope) => {
    if (scope.kind !== "locals" || !returned) return scope;
    const children: Children = {
      list: (options) => [itemOf(scene.debuggee, returned, options), ...scope.children.list(options)],
    };
    return { ...scope, children };
  });
  return [...scopes, { kind: "stack", name: "Stack", children: stackRows(scene, subject, frameIndex) }];
}
