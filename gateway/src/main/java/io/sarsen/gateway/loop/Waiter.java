package io.sarsen.gateway.loop;

/** Work that can wait in one {@link WaitQueue} at a time. Its owner makes it once and reuses it. */
public final class Waiter {

  final Runnable action;
  Waiter previous = this;
  Waiter next = this;

  public Waiter(Runnable action) {
    this.action = action;
  }

  public boolean isWaiting() {
    return next != this;
  }

  /** Leaves its queue, if it is in one. */
  public void cancel() {
    previous.next = next;
    next.previous = previous;
    previous = this;
    next = this;
  }
}
