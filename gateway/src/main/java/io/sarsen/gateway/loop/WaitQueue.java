package io.sarsen.gateway.loop;

/**
 * An intrusive first-in, first-out list. No operation allocates or depends on its length, which is
 * limited by the number of waiters: three for each session and one for each task.
 */
public final class WaitQueue {

  private final Waiter head = new Waiter(() -> {});

  public boolean isEmpty() {
    return !head.isWaiting();
  }

  /** Adds a waiter at the end. One that is in a queue already keeps its place. */
  public void add(Waiter waiter) {
    if (!waiter.isWaiting()) {
      waiter.previous = head.previous;
      waiter.next = head;
      head.previous.next = waiter;
      head.previous = waiter;
    }
  }

  void runFirst() {
    Waiter first = head.next;
    first.cancel();
    first.action.run();
  }
}
