package io.sarsen.manager.monitoring;

import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.control.Gateways;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.manager.state.ManagerState;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;

/** Whether hosts can reach a disk and its snapshots. The caller holds the manager's lock. */
public record Availability(ManagerState state, Gateways gateways) {

  /** Why they cannot, as a clause and then the way out. */
  Optional<String> outage(DiskRecord disk) {
    return knownOutage(disk).or(() -> cutPath(disk));
  }

  private Optional<String> cutPath(DiskRecord disk) {
    Set<String> unreachable = gateways.unreachablePools(disk);
    if (disk.readableFrom(pool -> !unreachable.contains(pool) && state.status(pool).serving())) {
      return Optional.empty();
    }
    return Optional.of(
        "its gateway cannot reach pool %s. Check the network between them, and the gateway's log."
            .formatted(
                disk.pools().stream()
                    .filter(unreachable::contains)
                    .collect(Collectors.joining(", "))));
  }

  private Optional<String> knownOutage(DiskRecord disk) {
    if (!state.isOnline(disk)) {
      return Optional.of(
          "pool %s is out of service. See 'sarsen pool list'."
              .formatted(
                  disk.pools().stream()
                      .filter(pool -> !state.status(pool).serving())
                      .collect(Collectors.joining(", "))));
    }
    return gateways.isServed(disk)
        ? state.stores.outage(disk)
        : Optional.of("no gateway serves it. See 'sarsen cluster status'.");
  }

  Optional<String> warning(DiskRecord disk) {
    return outage(disk).map(why -> describe(disk, why));
  }

  /** Throws in an outage, but not on a gateway's report of a cut path, which may be out of date. */
  public void require(DiskRecord disk) {
    Optional<String> why = knownOutage(disk);
    if (why.isPresent()) {
      throw ManagerException.unavailable(describe(disk, why.get()));
    }
  }

  private static String describe(DiskRecord disk, String why) {
    return "Disk %s is unavailable, since %s".formatted(disk.name(), why);
  }
}
