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

  /** A waiter that is in a queue already keeps its place. */
  public void add(Waiter waiter) {
    if (!waiter.isWaiting()) {
      append(waiter, waiter);
    }
  }

  /** Moves all of another queue's waiters to the end of this one. */
  void takeAll(WaitQueue other) {
    if (!other.isEmpty()) {
      Waiter first = other.head.next;
      Waiter last = other.head.previous;
      other.head.cancel();
      append(first, last);
    }
  }

  void runFirst() {
    Waiter first = head.next;
    first.cancel();
    first.action.run();
  }

  private void append(Waiter first, Waiter last) {
    first.previous = head.previous;
    head.previous.next = first;
    last.next = head;
    head.previous = last;
  }
}
