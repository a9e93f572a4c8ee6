package io.sarsen.manager.placement;

import static java.util.Objects.requireNonNullElse;

import io.sarsen.admission.Decision;
import io.sarsen.admission.LoopRoom;
import io.sarsen.admission.PoolState;
import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.PoolRecord;
import io.sarsen.catalog.control.PoolStatus;
import io.sarsen.manager.state.ManagerState;
import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.LoopTime;
import io.sarsen.scheduler.PoolProfile;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.function.BiPredicate;

/**
 * Admission on the event loops of the nodes and gateways, or of the single server. The caller holds
 * the manager's lock.
 */
record LoopAdmission(ManagerState state) {
  /**
   * Says why the loops refuse a disk that has {@code columns} on this pool's node, if they do. A
   * disk that asks for no more than it holds is never refused.
   */
  Optional<Decision.Refused> refusal(
      String pool, String disk, Contract columnContract, int columns) {
    return fits(pool, disk, columnContract, columns)
        ? Optional.empty()
        : Optional.of(refuse(room(pool, shares(pool), disk), pool, disk, columnContract, columns));
  }

  /**
   * Says why the gateways' loops cannot carry a disk with all its replicas, if they cannot. A
   * request is priced as on this pool's node.
   */
  Optional<Decision.Refused> refusalByGateway(String pool, DiskRecord disk) {
    int replicas = disk.pools().size();
    double needed = replicas * share(pool, disk.columnContract());
    double held =
        state
            .inventory
            .findDisk(disk.name())
            .map(old -> old.pools().size() * share(pool, old.columnContract()))
            .orElse(0.0);
    if (needed <= held) {
      return Optional.empty();
    }
    LoopRoom room = gatewayRoom(timeOf(pool), disk.name());
    return room.fits(needed, 1)
        ? Optional.empty()
        : Optional.of(refuse(room, pool, disk.name(), disk.columnContract(), replicas));
  }

  /**
   * Counts each gateway as the smallest, and keeps one spare for the disks of any that is lost.
   * Where no node knows a gateway, as on a single server, the applicant has only to fit one loop.
   */
  private LoopRoom gatewayRoom(LoopTime time, String applicant) {
    List<PoolRecord> pools = state.inventory.pools();
    OptionalInt smallest =
        pools.stream()
            .mapToInt(pool -> timeOf(pool.name()).gatewayLoops())
            .filter(loops -> loops > 0)
            .min();
    if (smallest.isEmpty()) {
      return new LoopRoom("its gateway", 1, List.of());
    }
    int loops = smallest.getAsInt() * Math.max(1, state.gateways.portals().size() - 1);
    return new LoopRoom("the gateways", loops, without(applicant, shares(pools, time)));
  }

  private Decision.Refused refuse(
      LoopRoom room, String pool, String disk, Contract columnContract, int columns) {
    PoolState own = state.servingPoolState(pool);
    Decision.Refused refused =
        room.refuse(
            disk,
            columnContract,
            contract -> columns * share(pool, contract),
            contract -> state.admission.fits(own, disk, contract));
    // Where the pool is too small as well, that is the first thing to know.
    return state.admission.decide(own, disk, columnContract) instanceof Decision.Refused byPool
        ? new Decision.Refused(byPool.reason(), refused.alternatives())
        : refused;
  }

  boolean fits(String pool, String disk, Contract columnContract, int columns) {
    double needed = columns * share(pool, columnContract);
    if (needed == 0) {
      return true;
    }
    Map<String, Double> shares = shares(pool);
    return needed <= shares.getOrDefault(disk, 0.0) || room(pool, shares, disk).fits(needed, 1);
  }

  /** Returns a test of how many more disks of a contract fit. */
  BiPredicate<Contract, Integer> roomOn(String pool) {
    LoopRoom room = room(pool, shares(pool), "");
    return (contract, disks) -> room.fits(share(pool, contract), disks);
  }

  private LoopRoom room(String pool, Map<String, Double> shares, String applicant) {
    return new LoopRoom(
        "pool " + pool + "'s server", timeOf(pool).loops(), without(applicant, shares));
  }

  private static List<Double> without(String applicant, Map<String, Double> shares) {
    return shares.entrySet().stream()
        .filter(each -> !each.getKey().equals(applicant))
        .map(Map.Entry::getValue)
        .toList();
  }

  /** Returns what each disk holds of one loop, with all its replicas on the pool's node. */
  private Map<String, Double> shares(String pool) {
    String node = state.inventory.pool(pool).node();
    return shares(
        state.inventory.pools().stream().filter(other -> other.node().equals(node)).toList(),
        timeOf(pool));
  }

  private Map<String, Double> shares(List<PoolRecord> pools, LoopTime time) {
    Map<String, Double> shares = new HashMap<>();
    for (PoolRecord pool : pools) {
      // One that is down will need its time again.
      PoolProfile profile =
          requireNonNullElse(state.status(pool.name()).profile(), pool.calibration());
      for (DiskRecord disk : state.inventory.promisedOn(pool.name())) {
        shares.merge(disk.name(), time.share(disk.columnContract(), profile), Double::sum);
      }
    }
    return shares;
  }

  /** A node of an earlier release does not say what its loops carry. */
  private double share(String pool, Contract contract) {
    PoolStatus status = state.status(pool);
    return status.loopTime() == null || status.profile() == null
        ? 0
        : status.loopTime().share(contract, status.profile());
  }

  private LoopTime timeOf(String pool) {
    return requireNonNullElse(state.status(pool).loopTime(), LoopTime.UNMEASURED);
  }
}
