package io.sarsen.admission;

import io.sarsen.scheduler.PoolProfile;
import java.util.List;

/**
 * All that admission knows of a pool.
 *
 * @param nowNs the time, on the clock that the tenants' histories are fed with
 */
public record PoolState(String name, PoolProfile profile, List<Tenant> tenants, long nowNs) {

  public PoolState {
    tenants = List.copyOf(tenants);
  }

  /** The length of the longest measurement window. */
  long windowNs() {
    return tenants.stream().mapToLong(tenant -> tenant.history().windowNs()).max().orElse(0);
  }
}
