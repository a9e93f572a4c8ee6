package io.sarsen.manager.monitoring;

import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.control.Gateways;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.manager.state.ManagerState;
import java.util.Optional;
import java.util.stream.Collectors;

/** Whether hosts can reach a disk and its snapshots. The caller holds the manager's lock. */
public record Availability(ManagerState state, Gateways gateways) {

  /** Why they cannot, as a clause and then the way out. */
  Optional<String> outage(DiskRecord disk) {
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
    return outage(disk).map(why -> "Disk %s is unavailable, since %s".formatted(disk.name(), why));
  }

  public void require(DiskRecord disk) {
    Optional<String> warning = warning(disk);
    if (warning.isPresent()) {
      throw ManagerException.unavailable(warning.get());
    }
  }
}
