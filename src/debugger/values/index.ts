export { readInteger, valueAt } from "./access";
export { describeAddress } from "./addresses";
export { localsOf } from "./locals";
export { scopesOf } from "./scopes";
export { stackSlots } from "./stack-slots";
export { elementsOf, membersOf, pointee } from "./structure";
