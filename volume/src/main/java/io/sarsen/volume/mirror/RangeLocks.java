package io.sarsen.volume.mirror;

import static java.util.Objects.requireNonNullElse;

import java.util.ArrayList;
import java.util.List;

/** The operations under way. The disk's command windows bound their number. */
final class RangeLocks {
  private final List<Operation> all = new ArrayList<>();
  private final Timers timers;
  private int exclusive;

  RangeLocks(Timers timers) {
    this.timers = timers;
  }

  List<Operation> all() {
    return all;
  }

  /** Starts it, as soon as it has its range. */
  void acquire(Operation operation) {
    operation.arrivalNs = timers.nowNs();
    operation.grantedNs = operation.arrivalNs;
    for (int i = operation.exclusive || exclusive > 0 ? all.size() - 1 : -1; i >= 0; i--) {
      Operation earlier = all.get(i);
      if (Math.max(earlier.offset, operation.offset)
              < Math.min(earlier.offset + earlier.length, operation.offset + operation.length)
          && (earlier.exclusive || operation.exclusive)) {
        if (earlier.followers == null) {
          earlier.followers = new ArrayList<>();
        }
        earlier.followers.add(operation);
        operation.blockers++;
      }
    }
    operation.slot = all.size();
    all.add(operation);
    exclusive += operation.exclusive ? 1 : 0;
    if (operation.blockers == 0) {
      operation.advance();
    }
  }

  /** Does nothing for one that works within another's range. */
  void release(Operation operation) {
    if (operation.slot < 0) {
      return;
    }
    Operation last = all.removeLast();
    if (last.slot != operation.slot) {
      last.slot = operation.slot;
      all.set(last.slot, last);
    }
    operation.slot = -1;
    exclusive -= operation.exclusive ? 1 : 0;
    for (Operation follower : requireNonNullElse(operation.followers, List.<Operation>of())) {
      if (--follower.blockers == 0) {
        follower.grantedNs = timers.nowNs();
        follower.advance();
      }
    }
  }

  void advanceAll() {
    for (Operation operation : List.copyOf(all)) {
      if (operation.slot >= 0 && operation.blockers == 0) {
        operation.advance();
      }
    }
  }
}
