package io.sarsen.manager.moves;

import io.sarsen.catalog.Change;
import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.MoveRecord;
import io.sarsen.catalog.ReplicaRecord;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.catalog.control.PoolStatus;
import io.sarsen.catalog.control.Problem;
import io.sarsen.catalog.control.RefusedException;
import io.sarsen.domain.units.Units;
import io.sarsen.manager.api.DiskView;
import io.sarsen.manager.api.MoveRequest;
import io.sarsen.manager.api.MoveView;
import io.sarsen.manager.copies.Transitions;
import io.sarsen.manager.monitoring.CopyViews;
import io.sarsen.manager.monitoring.Views;
import io.sarsen.manager.placement.Families;
import io.sarsen.manager.placement.Placement;
import io.sarsen.manager.state.ManagerState;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Starts and cancels moves. {@link Transitions} advances them. Any thread may call it. */
public record Moves(ManagerState state, Placement placement, Views views) {

  /** More would only share the same spare capacity. */
  private static final int MAX_AT_ONCE = 16;

  private static final Logger LOG = LoggerFactory.getLogger(Moves.class);

  /** Returns once the destination has admitted the disk. To ask again meanwhile does no harm. */
  public DiskView start(String name, MoveRequest request) {
    String to = request.to();
    if (to == null) {
      throw ManagerException.invalid("Say where to move it, with --to POOL.");
    }
    return state.diskCommands.holding(
        name,
        () -> {
          state.gateways.requireReplication();
          if (!state
              .commits
              .commit(() -> begin(state.disk(name), to, request))
              .change()
              .equals(Change.NONE)) {
            LOG.info("Moving disk {} from pool {} to pool {}", name, show(name).from(), to);
          }
          return views.current(name);
        });
  }

  /** Leaves the disk where it was. The destination's space comes free shortly afterwards. */
  public DiskView cancel(String name) {
    state.commits.commitDisk(
        () -> {
          DiskRecord disk = state.disk(name);
          MoveRecord move = disk.move();
          if (move == null || !move.beforeSwitchover()) {
            throw ManagerException.invalid(
                "Disk " + name + " has no move that could be cancelled.");
          }
          return Transitions.abortMove(disk, MoveRecord.Abort.CANCELLED, state.nowMillis());
        });
    return views.current(name);
  }

  public MoveView show(String name) {
    return state
        .read(inventory -> Optional.ofNullable(new CopyViews(state).move(inventory.disk(name))))
        .orElseThrow(
            () ->
                new ManagerException(Problem.Kind.NOT_FOUND, "Disk " + name + " has never moved."));
  }

  /** Refuses what has to wait for the end of a move. */
  public static void requireNotMoving(DiskRecord disk, String change) {
    if (disk.moving()) {
      throw ManagerException.inUse(
          "Disk %s is moving. Wait for that to end or give 'sarsen disk move %s --cancel', then %s."
              .formatted(disk.name(), disk.name(), change));
    }
  }

  private static boolean isUnderWay(DiskRecord disk, MoveRequest request) {
    MoveRecord move = disk.move();
    return move != null
        && disk.moving()
        && move.abort() == null
        && move.to().equals(request.to())
        && (request.from() == null || move.from().equals(request.from()));
  }

  private static String sourceOf(DiskRecord disk, MoveRequest request) {
    List<String> pools = disk.pools();
    if (pools.contains(request.to())) {
      throw ManagerException.invalid(
          "Disk %s is on pool %s already.".formatted(disk.name(), request.to()));
    }
    String from = request.from() == null && pools.size() == 1 ? pools.getFirst() : request.from();
    if (from == null || !pools.contains(from)) {
      throw ManagerException.invalid(
          "Disk %s is on %s. Say with --from which pool it is to leave."
              .formatted(disk.name(), String.join(", ", pools)));
    }
    return from;
  }

  /** Decides on a move. One that is under way already needs no change. */
  private Change begin(DiskRecord disk, String to, MoveRequest request) {
    var _ = state.inventory.pool(to); // Throws for an unknown pool.
    if (isUnderWay(disk, request)) {
      return Change.NONE;
    }
    requireNotMoving(disk, "start another move");
    String from = sourceOf(disk, request);
    requireFit(disk, from, to);
    requireBelowLimit();
    long id = disk.move() == null ? 1 : disk.move().id() + 1;
    long nowMillis = state.nowMillis();
    ReplicaRecord source = disk.replica(from);
    DiskRecord moving =
        disk.withMove(new MoveRecord(id, nowMillis, from, to, MoveRecord.Stage.COPYING, 0, null))
            .withNewReplica(to, source.column(), source.copy(), nowMillis);
    new Families(state.inventory)
        .requireKept(
            disk.withReplicas(
                disk.replicas().stream()
                    .map(
                        each ->
                            each.equals(source)
                                ? ReplicaRecord.planned(to, each.column(), each.copy())
                                : each)
                    .toList()));
    return Change.put(placement.admitMove(moving, from, to).values());
  }

  private void requireBelowLimit() {
    if (state.inventory.movingDisks().size() >= MAX_AT_ONCE) {
      throw ManagerException.inUse(
          MAX_AT_ONCE + " disks are moving, which is the limit. Try again when one has arrived.");
    }
  }

  private void requireFit(DiskRecord disk, String from, String to) {
    if (disk.allocatedPools().contains(to)) {
      throw ManagerException.inUse(
          "Disk %s is still leaving pool %s. Try again shortly.".formatted(disk.name(), to));
    }
    if (!state.inventory.keepsCopiesApart(disk, from, to)) {
      throw new RefusedException(
          "%s has another copy on node %s."
              .formatted(disk.name(), state.inventory.pool(to).node()));
    }
    long bytes = disk.replicaBytes();
    Predicate<String> isUp =
        pool ->
            state.status(pool).state() != PoolStatus.State.DOWN
                && !state.inventory.pool(pool).imported();
    if (!disk.readableFrom(isUp)) {
      throw unavailable(disk.pools().stream().filter(isUp.negate()).findFirst().orElseThrow());
    }
    if (state.status(to).state() != PoolStatus.State.ONLINE) {
      throw unavailable(to);
    }
    long free = state.inventory.space(to).freeBytes();
    if (bytes > free) {
      throw new RefusedException(
          "%s needs %s of pool %s, and %s is free."
              .formatted(disk.name(), Units.size(bytes), to, Units.size(free)));
    }
  }

  private ManagerException unavailable(String pool) {
    return ManagerException.unavailable(
        "Pool %s is not online: %s".formatted(pool, state.status(pool).fault()));
  }
}
