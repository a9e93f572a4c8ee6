package io.sarsen.volume.mirror;

import io.sarsen.domain.disk.ReplicaState;
import io.sarsen.storage.IoStatus;
import io.sarsen.volume.steps.Futures;
import io.sarsen.volume.steps.Timers;
import java.util.List;

/** Finds the replicas that have fallen silent and those that are back, and says which to drop. */
final class HealthCheck {
  /** As long as a connection to a node may be silent. */
  private static final long SILENCE_NS = 5_000_000_000L;

  private static final long IDLE_PING_NS = 5_000_000_000L;
  private static final long RETRY_NS = 1_000_000_000;

  /** A replica that keeps failing is tried again ever more rarely, up to 64 times that. */
  private static final int MAX_BACKOFF_SHIFT = 6;

  private final ReplicaSet replicas;
  private final Timers timers;
  private final Runnable onAnswer;

  HealthCheck(ReplicaSet replicas, Timers timers, Runnable onAnswer) {
    this.replicas = replicas;
    this.timers = timers;
    this.onAnswer = onAnswer;
  }

  /**
   * Detaches the replicas whose pools are silent or stuck. Call it periodically, but not straight
   * after this process has stalled.
   */
  void findSilent(long nowNs) {
    for (Replica replica : replicas.all) {
      if (replica.hasRoute()
          && (nowNs - replica.pool().confirmedAtNs(nowNs) > SILENCE_NS
              || replica.flows().queue().isStuck(nowNs))) {
        refused(replica, IoStatus.UNAVAILABLE);
      }
    }
  }

  void run(long nowNs) {
    for (Replica replica : replicas.all) {
      if (replica.hasRoute()) {
        replicas.noticeLoss(replica);
        if (!replica.attached && replica.outstanding == 0) {
          attachIfFit(replica);
        }
        if (!replica.pinging && isPingDue(replica, nowNs)) {
          ping(replica);
        }
      }
    }
  }

  void ping(Replica replica) {
    long sentNs = timers.nowNs();
    long incarnation = replica.incarnation;
    replica.pinging = true;
    replica.pingedAtNs = sentNs;
    Futures.onEnd(
        replica.flows().ping(),
        status -> {
          replica.pinging = false;
          replica.reached |= status != IoStatus.UNAVAILABLE;
          replicas.noticeLoss(replica);
          if (status != IoStatus.OK) {
            refused(replica, status);
          } else if (replica.incarnation == incarnation) {
            replica.answers = true;
            replica.answersSinceNs = sentNs;
            replica.failure = replica.attached ? null : replica.failure;
          }
          onAnswer.run();
        });
  }

  /**
   * Returns whether the catalog should go on without a detached replica. A replica in sync is
   * dropped only for one that has answered since. Otherwise a gateway that has lost touch with all
   * of them could settle on the one that never comes back.
   */
  boolean shouldDrop(Replica detached) {
    return switch (detached.spec.state()) {
      case IN_SYNC ->
          replicas.count(
                  other ->
                      other.serves()
                          && other.answers
                          && other.answersSinceNs - detached.detachedAtNs >= 0)
              > 0;
      case STALE -> detached.failure != null;
      default -> true;
    };
  }

  private void refused(Replica replica, IoStatus status) {
    replicas.failed(replica, status.describe());
    replica.answers = false;
    replica.failure = status.describe();
  }

  private boolean isPingDue(Replica replica, long nowNs) {
    long sinceNs = nowNs - replica.pingedAtNs;
    if (!replica.attached) {
      long backoffNs =
          replica.failures == 0 || replica.isInSync()
              ? 0
              : RETRY_NS << Math.min(MAX_BACKOFF_SHIFT, replica.failures - 1);
      return nowNs - replica.detachedAtNs >= backoffNs && sinceNs >= RETRY_NS;
    }
    boolean vouches =
        replicas.count(
                other ->
                    other.isInSync()
                        && !other.attached
                        && other.detachedAtNs - replica.pingedAtNs > 0)
            > 0;
    return vouches || sinceNs >= (replica.answers && replicas.mayWrite() ? IDLE_PING_NS : RETRY_NS);
  }

  /**
   * Attaches a detached replica if it may be used again. A stale replica is rebuilt once it
   * answers. One in sync waits to be called stale, since it may have lost writes, unless no better
   * one is left.
   */
  private void attachIfFit(Replica replica) {
    if (replica.spec.state() == ReplicaState.STALE && replica.answers && !replicas.isLoading()) {
      replicas.attach(replica);
    } else if (replica.isInSync()
        && (replica.answers || replicas.count(Replica::isInSync) == 1)
        && replicas.count(other -> other.serves() && other.failure == null) == 0) {
      List<Replica> worse = replicas.serving();
      worse.forEach(other -> replicas.detach(other, other.failure));
      replicas.attach(replica);
    }
  }
}
