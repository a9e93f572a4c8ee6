package io.sarsen.manager.moves;

import static java.util.Objects.requireNonNull;

import io.sarsen.domain.disk.Extent;
import io.sarsen.domain.units.Units;
import io.sarsen.manager.api.DiskView;
import io.sarsen.manager.api.ManagerException;
import io.sarsen.manager.api.MoveRequest;
import io.sarsen.manager.api.MoveView;
import io.sarsen.manager.api.Problem;
import io.sarsen.manager.catalog.Change;
import io.sarsen.manager.catalog.ColumnRecord;
import io.sarsen.manager.catalog.DiskRecord;
import io.sarsen.manager.catalog.MoveRecord;
import io.sarsen.manager.control.Nodes;
import io.sarsen.manager.control.PoolStatus;
import io.sarsen.manager.monitoring.Views;
import io.sarsen.manager.placement.Placement;
import io.sarsen.manager.state.ChangeLocks;
import io.sarsen.manager.state.ManagerState;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Starts and cancels moves. {@link MoveCoordinator} advances them. Any thread may call it. */
public final class Moves {

  /** Each has a copy in flight, and its gateway is asked about it in turn. */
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
          takeSpace(name, to, request).ifPresent(move -> state.sync.serve(begin(name, move)));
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
      cancelled = disk.withMove(move.aborted(MoveRecord.CANCELLED));
      state.commit(Change.put(List.of(cancelled)));
      view = views.disk(cancelled, null);
    }
    state.sync.serve(List.of(cancelled));
    return view;
  }

  public MoveView show(String name) {
    synchronized (state) {
      MoveView move = state.moveViews.of(state.inventory.disk(name));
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
        && move.failure() == null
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
  private Optional<MoveRecord> takeSpace(String name, String to, MoveRequest request) {
    synchronized (state) {
      DiskRecord disk = state.inventory.disk(name);
      var _ = state.inventory.pool(to); // Throws for an unknown pool.
      if (isUnderWay(disk, request)) {
        return Optional.empty();
      }
      requireNotMoving(disk, "start another move");
      String from = sourceOf(disk, request);
      long bytes = disk.columnOn(from).sizeBytes();
      requireFit(disk, to, bytes);
      List<Extent> extents = state.inventory.space(to).take(bytes, List.of());
      long id = disk.move() == null ? 1 : disk.move().id() + 1;
      ColumnRecord extraColumn = new ColumnRecord(to, extents, 0);
      long nowMillis = TimeUnit.NANOSECONDS.toMillis(state.nowNs());
      return Optional.of(
          new MoveRecord(id, nowMillis, from, to, MoveRecord.Stage.COPYING, extraColumn, 0, null));
    }
  }

  /**
   * Free extents may still be being zeroed, for a manager that has gone or a call that broke off.
   * That would wipe the copy, so the node is fenced first, which can take long.
   */
  private List<DiskRecord> begin(String name, MoveRecord move) {
    boolean stored = false;
    try {
      nodes.fence(state.read(inventory -> inventory.pool(move.to())));
      synchronized (state) {
        requireBelowLimit();
        DiskRecord moving = state.inventory.disk(name).withMove(move);
        Change change = Change.put(placement.admitMove(moving, move.from(), move.to()).values());
        state.commit(change);
        stored = true;
        LOG.info("Moving disk {} from pool {} to pool {}", name, move.from(), move.to());
        return change.disks();
      }
    } finally {
      if (!stored) {
        synchronized (state) {
          state.inventory.space(move.to()).release(requireNonNull(move.extraColumn()).extents());
        }
      }
    }
  }

  private void requireBelowLimit() {
    if (state.inventory.movingDisks().size() >= MAX_AT_ONCE) {
      throw ManagerException.inUse(
          MAX_AT_ONCE + " disks are moving, which is the limit. Try again when one has arrived.");
    }
  }

  private void requireFit(DiskRecord disk, String to, long bytes) {
    for (String pool : disk.pools()) {
      if (state.status(pool).state() == PoolStatus.State.DOWN) {
        throw unavailable(pool);
      }
    }
    if (state.status(to).state() != PoolStatus.State.ONLINE) {
      throw unavailable(to);
    }
    long free = state.inventory.space(to).freeBytes();
    if (bytes > free) {
      throw ManagerException.refused(
          "Refused: %s needs %s of pool %s, and %s is free."
              .formatted(disk.name(), Units.size(bytes), to, Units.size(free)));
    }
  }

  private ManagerException unavailable(String pool) {
    return ManagerException.unavailable(
        "Pool %s is not online: %s".formatted(pool, state.status(pool).fault()));
  }
}
