package io.sarsen.manager.service;

import io.sarsen.manager.api.DiskView;
import io.sarsen.manager.api.ManagerException;
import io.sarsen.manager.api.MoveRequest;
import io.sarsen.manager.api.MoveView;
import io.sarsen.manager.api.Problem;
import io.sarsen.manager.catalog.Change;
import io.sarsen.manager.catalog.ColumnRecord;
import io.sarsen.manager.catalog.DiskRecord;
import io.sarsen.manager.catalog.Extent;
import io.sarsen.manager.catalog.MoveRecord;
import io.sarsen.manager.catalog.PoolRecord;
import io.sarsen.manager.control.Nodes;
import io.sarsen.manager.control.PoolStatus;
import io.sarsen.planner.units.Units;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Starts and cancels moves. {@link Mover} sees them through. Any thread may call it. */
public final class Moves {

  /** Each has a copy in flight, and its gateway is asked about it in turn. */
  private static final int MOST_AT_ONCE = 16;

  private static final Logger LOG = LoggerFactory.getLogger(Moves.class);

  private final Ledger ledger;
  private final Placement placement;
  private final Views views;
  private final Nodes nodes;
  private final Claims claims;

  /** A move that is not yet committed, with the extents set aside for it. */
  private record Draft(MoveRecord move, PoolRecord destination, List<Extent> extents) {}

  Moves(Ledger ledger, Placement placement, Views views, Nodes nodes, Claims claims) {
    this.ledger = ledger;
    this.placement = placement;
    this.views = views;
    this.nodes = nodes;
    this.claims = claims;
  }

  /** Returns once the destination has admitted the disk. To ask again meanwhile does no harm. */
  public DiskView start(String name, MoveRequest request) {
    String to = request.to();
    if (to == null) {
      throw ManagerException.invalid("Say where to move it, with --to POOL.");
    }
    return claims.holding(
        "disk",
        name,
        () -> {
          takeSpace(name, to, request).ifPresent(draft -> begin(name, draft));
          synchronized (ledger) {
            return views.disk(ledger.inventory.disk(name), null);
          }
        });
  }

  /** Leaves the disk where it was. The destination's space comes free shortly afterwards. */
  public DiskView cancel(String name) {
    synchronized (ledger) {
      DiskRecord disk = ledger.inventory.disk(name);
      MoveRecord move = disk.move();
      if (move == null || !move.undecided()) {
        throw ManagerException.invalid("Disk " + name + " has no move that could be cancelled.");
      }
      ledger.commit(Change.put(List.of(disk.withMove(move.givenUp(MoveRecord.CANCELLED)))));
      return views.disk(ledger.inventory.disk(name), null);
    }
  }

  public MoveView show(String name) {
    synchronized (ledger) {
      MoveView move = ledger.moveViews.of(ledger.inventory.disk(name));
      if (move == null) {
        throw new ManagerException(Problem.Kind.NOT_FOUND, "Disk " + name + " has never moved.");
      }
      return move;
    }
  }

  /** Refuses what has to wait for the end of a move. */
  static void requireStill(DiskRecord disk, String change) {
    if (disk.moving()) {
      throw new ManagerException(
          Problem.Kind.IN_USE,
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
  private Optional<Draft> takeSpace(String name, String to, MoveRequest request) {
    synchronized (ledger) {
      DiskRecord disk = ledger.inventory.disk(name);
      PoolRecord destination = ledger.inventory.pool(to);
      if (isUnderWay(disk, request)) {
        return Optional.empty();
      }
      requireStill(disk, "start another move");
      String from = sourceOf(disk, request);
      long bytes = disk.columnOn(from).sizeBytes();
      requireFit(disk, to, bytes);
      List<Extent> extents = ledger.inventory.space(to).take(bytes, List.of());
      long id = disk.move() == null ? 1 : disk.move().id() + 1;
      ColumnRecord second = new ColumnRecord(to, extents, 0);
      long nowMillis = TimeUnit.NANOSECONDS.toMillis(ledger.nowNs());
      MoveRecord move =
          new MoveRecord(id, nowMillis, from, to, MoveRecord.Stage.COPYING, second, 0, null);
      return Optional.of(new Draft(move, destination, extents));
    }
  }

  /**
   * Free extents may still be being zeroed, for a manager that has gone or a call that broke off.
   * That would wipe the copy, so the node is fenced first, which can take long.
   */
  private void begin(String name, Draft draft) {
    MoveRecord move = draft.move();
    boolean stored = false;
    try {
      nodes.fence(draft.destination());
      synchronized (ledger) {
        requireTurn();
        DiskRecord moving = ledger.inventory.disk(name).withMove(move);
        Change change = Change.put(placement.admitMove(moving, move.from(), move.to()).values());
        ledger.store(change);
        stored = true;
        LOG.info("Moving disk {} from pool {} to pool {}", name, move.from(), move.to());
        ledger.serve(change.disks());
      }
    } finally {
      if (!stored) {
        synchronized (ledger) {
          ledger.inventory.space(move.to()).release(draft.extents());
        }
      }
    }
  }

  private void requireTurn() {
    if (ledger.inventory.movingDisks().size() >= MOST_AT_ONCE) {
      throw new ManagerException(
          Problem.Kind.IN_USE,
          MOST_AT_ONCE + " disks are moving, which is the limit. Try again when one has arrived.");
    }
  }

  private void requireFit(DiskRecord disk, String to, long bytes) {
    for (String pool : disk.pools()) {
      if (ledger.status(pool).state() == PoolStatus.State.DOWN) {
        throw unavailable(pool);
      }
    }
    if (ledger.status(to).state() != PoolStatus.State.ONLINE) {
      throw unavailable(to);
    }
    long free = ledger.inventory.space(to).freeBytes();
    if (bytes > free) {
      throw new ManagerException(
          Problem.Kind.REFUSED,
          "Refused: %s needs %s of pool %s, and %s is free."
              .formatted(disk.name(), Units.size(bytes), to, Units.size(free)));
    }
  }

  private ManagerException unavailable(String pool) {
    return new ManagerException(
        Problem.Kind.UNAVAILABLE,
        "Pool %s is not online: %s".formatted(pool, ledger.status(pool).fault()));
  }
}
