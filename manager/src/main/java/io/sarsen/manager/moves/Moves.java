package io.sarsen.manager.moves;

import static java.util.Objects.requireNonNull;

import io.sarsen.catalog.Change;
import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.MoveRecord;
import io.sarsen.catalog.ReplicaRecord;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.catalog.control.Nodes;
import io.sarsen.catalog.control.PoolStatus;
import io.sarsen.catalog.control.Problem;
import io.sarsen.catalog.control.RefusedException;
import io.sarsen.domain.disk.Extent;
import io.sarsen.domain.units.Units;
import io.sarsen.manager.api.DiskView;
import io.sarsen.manager.api.MoveRequest;
import io.sarsen.manager.api.MoveView;
import io.sarsen.manager.copies.Transitions;
import io.sarsen.manager.monitoring.CopyViews;
import io.sarsen.manager.monitoring.Views;
import io.sarsen.manager.placement.Allocation;
import io.sarsen.manager.placement.Placement;
import io.sarsen.manager.state.ChangeLocks;
import io.sarsen.manager.state.ManagerState;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Starts and cancels moves. {@link io.sarsen.manager.copies.CopyCoordinator} advances them. Any
 * thread may call it.
 */
public final class Moves {

  /** More would only share the same spare capacity. */
  private static final int MAX_AT_ONCE = 16;

  private static final Logger LOG = LoggerFactory.getLogger(Moves.class);

  private final ManagerState state;
  private final Placement placement;
  private final Views views;
  private final Nodes nodes;
  private final ChangeLocks locks;

  public Moves(
      ManagerState state, Placement placement, Views views, Nodes nodes, ChangeLocks locks) {
    this.state = state;
    this.placement = placement;
    this.views = views;
    this.nodes = nodes;
    this.locks = locks;
  }

  /** Returns once the destination has admitted the disk. To ask again meanwhile does no harm. */
  public DiskView start(String name, MoveRequest request) {
    String to = request.to();
    if (to == null) {
      throw ManagerException.invalid("Say where to move it, with --to POOL.");
    }
    return locks.holding(
        name,
        () -> {
          state.sync.requireReplication();
          takeSpace(name, to, request).ifPresent(space -> state.sync.serve(begin(name, space)));
          return views.current(name);
        });
  }

  /** Leaves the disk where it was. The destination's space comes free shortly afterwards. */
  public DiskView cancel(String name) {
    DiskView view;
    DiskRecord cancelled;
    synchronized (state) {
      DiskRecord disk = state.inventory.disk(name);
      MoveRecord move = disk.move();
      if (move == null || !move.beforeSwitchover()) {
        throw ManagerException.invalid("Disk " + name + " has no move that could be cancelled.");
      }
      cancelled = Transitions.abortMove(disk, MoveRecord.Abort.CANCELLED, state.nowMillis());
      state.commit(Change.put(List.of(cancelled)));
      view = views.disk(cancelled, null);
    }
    state.sync.serve(List.of(cancelled));
    return view;
  }

  public MoveView show(String name) {
    synchronized (state) {
      MoveView move = new CopyViews(state).move(state.inventory.disk(name));
      if (move == null) {
        throw new ManagerException(Problem.Kind.NOT_FOUND, "Disk " + name + " has never moved.");
      }
      return move;
    }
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

  /** Nothing for a move that is under way already. */
  private Optional<Allocation> takeSpace(String name, String to, MoveRequest request) {
    synchronized (state) {
      DiskRecord disk = state.inventory.disk(name);
      var _ = state.inventory.pool(to); // Throws for an unknown pool.
      if (isUnderWay(disk, request)) {
        return Optional.empty();
      }
      requireNotMoving(disk, "start another move");
      String from = sourceOf(disk, request);
      requireFit(disk, from, to);
      long id = disk.move() == null ? 1 : disk.move().id() + 1;
      ReplicaRecord source = disk.replica(from);
      MoveRecord move =
          new MoveRecord(id, state.nowMillis(), from, to, MoveRecord.Stage.COPYING, 0, null);
      return Optional.of(
          new Allocation(
              state,
              disk.withMove(move)
                  .withNewReplica(to, source.column(), source.copy(), state.nowMillis())));
    }
  }

  private List<DiskRecord> begin(String name, Allocation space) {
    MoveRecord move = requireNonNull(space.planned().move());
    Change change =
        space.commit(
            nodes,
            () -> {
              requireBelowLimit();
              var _ = state.inventory.pool(move.from()); // Throws if it has been forgotten.
              DiskRecord moving = space.applyTo(state.inventory.disk(name).withMove(move));
              return Change.put(placement.admitMove(moving, move.from(), move.to()).values());
            });
    LOG.info("Moving disk {} from pool {} to pool {}", name, move.from(), move.to());
    return change.disks();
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
    long bytes = disk.columnBytes() + (disk.redundancy().copies() > 1 ? Extent.UNIT_BYTES : 0);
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
