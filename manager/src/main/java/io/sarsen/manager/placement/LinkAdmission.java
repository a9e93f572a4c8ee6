package io.sarsen.manager.placement;

import io.sarsen.admission.Admission;
import io.sarsen.admission.Decision;
import io.sarsen.admission.History;
import io.sarsen.admission.PoolState;
import io.sarsen.admission.Tenant;
import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.PoolRecord;
import io.sarsen.manager.state.ManagerState;
import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.CostModel;
import io.sarsen.scheduler.PoolProfile;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;

/**
 * Admission on the network link of a node, which all of its pools share. The link is one more
 * server whose cost is bytes over rate, and takes the same test as a pool. The caller holds the
 * manager's lock.
 */
record LinkAdmission(ManagerState state) {

  /** What a request and its answer add to their data: frames, TCP, IP and Ethernet. */
  private static final double HEADER_BYTES = 128;

  private static final double PACKET_BYTES = 1538;

  /** Says why the link refuses a disk that has {@code columns} on this pool's node, if it does. */
  Optional<Decision.Refused> refusal(
      String pool, String disk, Contract columnContract, int columns) {
    String node = state.inventory.pool(pool).node();
    List<PoolRecord> sharing =
        state.inventory.pools().stream().filter(other -> other.node().equals(node)).toList();
    return sharing.stream()
        .map(PoolRecord::linkBytesPerSecond)
        .filter(Objects::nonNull)
        .min(Comparator.naturalOrder())
        .map(LinkAdmission::profile)
        .map(link -> new PoolState(pool + "'s link", link, flows(sharing, link), state.nowNs()))
        .map(link -> state.admission.decide(link, disk, times(columnContract, columns)))
        .filter(Decision.Refused.class::isInstance)
        .map(Decision.Refused.class::cast);
  }

  /** Returns the contract of several columns together. */
  static Contract times(Contract contract, double columns) {
    return new Contract(
        contract.iops() * columns,
        contract.ioSizeBytes(),
        contract.burst(),
        contract.latencyNs(),
        contract.percentile(),
        contract.limitIops() * columns,
        contract.weight(),
        false,
        contract.snapshots(),
        contract.checksums());
  }

  /**
   * Lists the link's tenants. A disk's whole measured delay stands for its delay on the link, which
   * errs on the safe side. Nothing schedules the link, so each flow counts as holding its part of
   * the deterministic shares.
   */
  private List<Tenant> flows(List<PoolRecord> pools, PoolProfile link) {
    Map<String, Tenant> flows = new TreeMap<>();
    for (PoolRecord pool : pools) {
      for (DiskRecord disk : state.inventory.disksOn(pool.name())) {
        Tenant other = flows.get(disk.name());
        Contract column = disk.columnContract();
        Contract contract =
            other == null || !column.hasRate()
                ? column
                : times(column, 1 + Math.rint(other.contract().iops() / column.iops()));
        double share = Math.min(1, Admission.deterministicShare(contract, link));
        History history = state.histories.of(disk, pool.name());
        flows.put(disk.name(), new Tenant(disk.name(), contract, share, history));
      }
    }
    double excess = Math.max(1, flows.values().stream().mapToDouble(Tenant::share).sum());
    return flows.values().stream()
        .map(f -> new Tenant(f.name(), f.contract(), f.share() / excess, f.history()))
        .toList();
  }

  private static PoolProfile profile(double bytesPerSecond) {
    double nsPerByte = 1e9 / bytesPerSecond;
    double headerNs = HEADER_BYTES * nsPerByte;
    CostModel cost = new CostModel(headerNs, nsPerByte, headerNs, nsPerByte, 0, headerNs);
    return new PoolProfile(cost, 1, 1, (long) Math.ceil(PACKET_BYTES * nsPerByte));
  }
}
