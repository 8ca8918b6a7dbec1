export class Ids {
  static next: number;
  static isOn: boolean;
  limit!: number;
  isFull!: boolean;
  currentLimit(): number {
    return this.limit;
  }
}
export let shared: number;
