import type { Connection } from "./adapter";
import type { Client } from "./client";

/** Work that ends sooner shows no progress, which would only flicker. */
const DELAY_MS = 500;

/** Reports the one long operation that can be under way. */
export class Progress {
  private count = 0;
  /** One timer serves all steps, as a new one would slow each down. */
  private timer: NodeJS.Timeout | undefined;
  private delayedTitle: string | undefined;
  private current: { readonly id: string; readonly requestId: number; isShown: boolean } | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly client: Client,
  ) {}

  /** For work that blocks the adapter, so that it can neither be announced later nor cancelled. */
  startBlocking(title: string, requestId: number): void {
    this.begin(requestId);
    this.show({ title, requestId });
  }

  startCancellable(title: string, requestId: number): void {
    this.begin(requestId);
    this.delayedTitle = title;
    this.timer = this.timer?.refresh() ?? setTimeout(() => this.showDelayed(), DELAY_MS).unref();
  }

  isAbout({ progressId, requestId }: { progressId?: string; requestId?: number }): boolean {
    return this.current !== undefined && (this.current.id === progressId || this.current.requestId === requestId);
  }

  end(): void {
    this.delayedTitle = undefined;
    if (this.current?.isShown) this.connection.event("progressEnd", { progressId: this.current.id });
    this.current = undefined;
  }

  private begin(requestId: number): void {
    this.end();
    this.current = { id: `progress-${++this.count}`, requestId, isShown: false };
  }

  private showDelayed(): void {
    if (this.delayedTitle !== undefined) this.show({ title: this.delayedTitle, cancellable: true });
  }

  private show(body: { title: string; requestId?: number; cancellable?: boolean }): void {
    if (!this.current || !this.client.capabilities.supportsProgressReporting) return;
    this.current.isShown = true;
    this.connection.event("progressStart", { progressId: this.current.id, ...body });
  }
}
