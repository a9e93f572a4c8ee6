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
import io.sarsen.manager.control.PoolStatus;
import io.sarsen.manager.inventory.FreeSpace;
import io.sarsen.planner.units.Units;
import java.util.List;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Starts and cancels moves. {@link Mover} sees them through. Any thread may call it. */
public final class Moves {

  /** Each has a copy in flight, and is asked after ten times a second. */
  static final int MOST_AT_ONCE = 16;

  private static final Logger LOG = LoggerFactory.getLogger(Moves.class);

  private final Ledger ledger;
  private final Placement placement;
  private final Views views;
  private final Claims claims;

  Moves(Ledger ledger, Placement placement, Views views, Claims claims) {
    this.ledger = ledger;
    this.placement = placement;
    this.views = views;
    this.claims = claims;
  }

  /** Returns once the destination has admitted the disk. To ask again meanwhile does no harm. */
  public DiskView start(String name, MoveRequest request) {
    if (request.to() == null) {
      throw ManagerException.invalid("Say where to move it, with --to POOL.");
    }
    return claims.holding(
        "disk",
        name,
        () -> {
          synchronized (ledger) {
            DiskRecord disk = ledger.inventory.disk(name);
            String to = ledger.inventory.pool(request.to()).name();
            if (!isUnderWay(disk, request)) {
              requireStill(disk, "start another move");
              begin(disk, sourceOf(disk, request), to);
            }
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

  private void begin(DiskRecord disk, String from, String to) {
    long bytes = disk.columnOn(from).sizeBytes();
    requireFit(disk, to, bytes);
    FreeSpace space = ledger.inventory.space(to);
    List<Extent> extents = space.take(bytes, List.of());
    Change change;
    try {
      long id = disk.move() == null ? 1 : disk.move().id() + 1;
      ColumnRecord second = new ColumnRecord(to, extents, 0);
      MoveRecord move = new MoveRecord(id, from, to, MoveRecord.Stage.COPYING, second, 0, null);
      change = Change.put(placement.admitMove(disk.withMove(move), from, to).values());
      ledger.store(change);
    } catch (RuntimeException e) {
      space.release(extents);
      throw e;
    }
    LOG.info("Moving disk {} from pool {} to pool {}", disk.name(), from, to);
    ledger.serve(change.disks());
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
    if (ledger.inventory.movingDisks().size() >= MOST_AT_ONCE) {
      throw new ManagerException(
          Problem.Kind.IN_USE,
          MOST_AT_ONCE + " disks are moving, which is the limit. Try again when one has arrived.");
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
