/** Takes runs to workers. `createQueue` from `retinue/worker` makes one. */
export interface RunQueue {
  /**
   * Has a stored run delivered at least once. Runs with the same `chatId` are delivered one at a
   * time, in order. A run is sent again each time that it gets answers.
   */
  send(run: { runId: string; chatId?: string }): Promise<void>;
}
