package io.sarsen.gateway.session;

import io.sarsen.iscsi.login.SessionParameters;

/**
 * How many more commands a session may send. This is the only back-pressure: the socket is always
 * read, since pings and aborts share it.
 */
final class CommandWindow {

  /** ESXi starts to abort after 5 s, and a place that is granted cannot be taken back. */
  private static final double LONGEST_WAIT_SECONDS = 3;

  private static final int REGROWTH = 4;

  private final Target target;
  private final TaskSet tasks;
  private final int unsolicitedBytes;
  private int depth;
  private long resizedNs;
  private long retiredThen;
  private long startedThen;
  private long startedBefore;

  CommandWindow(Target target, TaskSet tasks, SessionParameters agreed) {
    this.target = target;
    this.tasks = tasks;
    unsolicitedBytes =
        agreed.immediateData() || !agreed.initialR2t() ? agreed.firstBurstLength() : 1;
    depth = target.limits.queueDepth();
  }

  /** Each open place may bring data unasked, so there are no more than there is room for. */
  int openPlaces() {
    int places = depth - tasks.size();
    long roomBytes = target.memory.unsolicitedRoom();
    long bytesPerPlace = (long) unsolicitedBytes * target.sessionCount();
    if (places * bytesPerPlace > roomBytes && bytesPerPlace > 0) {
      places = (int) (roomBytes / bytesPerPlace);
    }
    return Math.max(places, tasks.size() == 0 ? 1 : 0);
  }

  /**
   * Fits the depth to the disk's assured rate. That rate is for requests of the contract's size, so
   * once a command has waited through two ticks, the rate that was really seen is taken instead.
   */
  void resize(long nowNs) {
    double rate = target.unit.assuredIops() / Math.max(1, target.sessionCount());
    double wanted = Math.min(rate * LONGEST_WAIT_SECONDS, (double) depth * REGROWTH);
    if (tasks.holdsOneOfTheFirst(startedBefore)) {
      double seen = (double) (tasks.retired() - retiredThen) * 1e9 / (double) (nowNs - resizedNs);
      wanted = Math.min(wanted, seen * LONGEST_WAIT_SECONDS);
    }
    depth = Math.clamp((long) wanted, 1, target.limits.queueDepth());
    resizedNs = nowNs;
    retiredThen = tasks.retired();
    startedBefore = startedThen;
    startedThen = tasks.started();
  }
}
